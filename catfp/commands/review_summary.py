"""The terminal's tables of an added account and of a review."""

from catfp.commands import screen
from catfp.project.finished import FinishedRun
from catfp.report.wording import change, money, years


def added_table(run: FinishedRun) -> list[str]:
    """In the last kind of loss that the account has by itself."""
    if run.added is None:
        return []
    kind = run.added.dropna(subset="alone")["kind"].iloc[-1]
    rows = [[f"Added to the book, {kind.replace('_', '-')}", "book", "account alone", "added"]]
    for row in run.added[run.added["kind"] == kind].to_dict("records"):
        rows.append(
            [f"  {row['label']}", *(money(row[name]) for name in ("book", "alone", "added"))]
        )
    return screen.aligned(rows)


def sensitivity_table(run: FinishedRun) -> list[str]:
    """One line for each assumption, with the range of its changes."""
    if (table := run.sensitivity) is None:
        return []
    kind = table["kind"].iloc[0].replace("_", "-")
    rows = [
        [
            f"Sensitivity, {kind}",
            "annual loss",
            f"1 year in {years(table['return_period'].iloc[0])}",
        ]
    ]
    for name, own in table[1:].groupby("assumption", sort=False):
        ranges = (
            own[column].agg(["min", "max"])
            for column in ("annual_loss_change", "occurrence_change")
        )
        rows.append(
            [f"  {name}", *(" to ".join(dict.fromkeys(map(change, ends))) for ends in ranges)]
        )
    return screen.aligned(rows)
