"""`make bench`: ifus beside the script that an analyst would write, on made-up data."""
