"""The volume problem in Pyomo, one module for each family of constraints.

Every variable's last index is its MTU, so that the solver can take the day apart.
"""
