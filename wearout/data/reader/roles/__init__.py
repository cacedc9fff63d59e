"""One pass over a table, which gives each column its role and the reason for it, or asks.

Each step takes the columns that it recognises from those still free. Names come first, then what the columns hold.
"""

from __future__ import annotations

import numpy as np

from wearout.data.reader.roles import (
    column_pairs,
    count_columns,
    entry_column,
    hidden_status,
    other_tallies,
    status_search,
    tallies,
    time_column,
)
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.roles.unused import account_for_the_rest


@np.errstate(all="ignore")  # the rough values that columns are judged by may be anything
def assign(roles: Roles) -> None:
    roles.take_named()
    if not roles.has_any("time", "lower", "start"):
        tallies.set_estimates_aside(roles)
        if not (column_pairs.find_bounds(roles) or column_pairs.find_lists(roles)):
            time_column.find_time(roles)
    column_pairs.find_last_seen(roles)
    tallies.find_life_table(roles)
    count_columns.find_named_counts(roles)
    status_search.find_status(roles)
    time_column.ask_about_a_better_time(roles)
    entry_column.find_entry(roles)
    other_tallies.ask_about_other_tallies(roles)
    hidden_status.ask_about_hidden_status(roles)
    account_for_the_rest(roles)


__all__ = ["Roles", "assign"]
