"""The Baltic Balancing Capacity Market: its FCR and FRR auctions. Start at `pipeline/`."""
