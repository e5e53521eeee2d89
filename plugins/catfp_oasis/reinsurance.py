"""The layers as OED's two reinsurance files."""

import pandas as pd

from catfp import Exposure
from catfp.plugin import note, warn

_LONGEST_NAME = 30


def treaties(
    exposure: Exposure, locations: pd.DataFrame, peril: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One catastrophe excess of loss treaty with all layers, and the portfolios that it covers."""
    rows = [
        {
            "ReinsNumber": 1,
            "ReinsLayerNumber": number,
            "ReinsName": layer.name[:_LONGEST_NAME],
            "ReinsPeril": peril,
            "CededPercent": 1,
            "OccAttachment": layer.retention,
            "OccLimit": layer.limit,
            "PlacedPercent": layer.share,
            "Reinstatement": layer.reinstatements,
            "ReinsCurrency": locations["LocCurrency"].iloc[0],
            "InuringPriority": 1,
            "ReinsType": "CXL",
            "RiskLevel": "",
            "UseReinsDates": "N",
        }
        for number, layer in enumerate(exposure.layers, start=1)
    ]
    if any(len(each.name) > _LONGEST_NAME for each in exposure.layers):
        note(
            f"OED: ReinsName takes {_LONGEST_NAME} characters, so longer names of layers were cut."
        )
    if limited := [each.name for each in exposure.layers if each.reinstatements is not None]:
        warn(
            f"Oasis prices each event alone, so there is no annual limit on {', '.join(limited)} "
            "there. Its net losses may be lower than catfp's."
        )
    scope = pd.DataFrame({"ReinsNumber": 1, "PortNumber": locations["PortNumber"].unique()})
    return pd.DataFrame(rows).astype({"Reinstatement": "Int64"}), scope
