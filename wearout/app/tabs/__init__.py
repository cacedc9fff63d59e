"""One file for each tab: its controls, and what it shows of the `Bench`. Nothing here knows of Shiny."""
