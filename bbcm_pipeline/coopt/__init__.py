"""Co-optimisation of energy and balancing capacity. Section numbers are the SDAC study's."""
