"""Downloads: history and NTCs from the Transparency Platform, and the dashboard's reports."""
