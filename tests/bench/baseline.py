"""pandas reads the positions, stores them in SQLite with a unique index, and sums them."""

import csv
import sqlite3
import sys
from pathlib import Path

import pandas as pd

GROUPS = Path(__file__).parents[2] / "contracts" / "data" / "24-105" / "group-members.csv"


def main(positions, database):
    frame = pd.read_csv(positions, dtype={"account": str})
    with sqlite3.connect(database) as connection:
        frame.to_sql("positions", connection, index=False)
        connection.execute(
            "CREATE UNIQUE INDEX one ON positions (date, member, account, symbol, month)"
        )
    with GROUPS.open() as file:
        groups = {row["product"]: row["group"] for row in csv.DictReader(file)}
    frame["group"], frame["net"] = frame["symbol"].map(groups), frame["long"] - frame["short"]
    print(len(frame.groupby(["member", "account", "group", "month"])["net"].sum()))


if __name__ == "__main__":
    main(*sys.argv[1:])
