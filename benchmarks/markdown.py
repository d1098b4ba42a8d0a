"""Prints results as the docs show them."""


def print_table(heads, rows):
    for row in (heads, ["---", *["--:"] * (len(heads) - 1)], *rows):
        print("|", " | ".join(row), "|")
    print()
