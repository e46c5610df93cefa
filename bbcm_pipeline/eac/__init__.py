"""Great Britain's Enduring Auction Capability. Section numbers are those of the EAC report."""
