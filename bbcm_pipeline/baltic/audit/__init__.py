"""Checks a result against the rules, from its stored tables alone.

It states each rule a second time on purpose, and shares no code with `clearing` or `pricing`.
"""
