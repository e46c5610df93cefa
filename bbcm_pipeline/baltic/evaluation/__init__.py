"""The TSOs' yearly report, under Article 12 of the Baltic Art. 41(1) methodology."""
