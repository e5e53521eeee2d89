"""One synthetic portfolio in many forms, and small untidy ones, for catfp and for the engines."""

import geopandas as gpd
import pandas as pd
import portfolios
import shapely

import catfp

CURVE = pd.DataFrame({"gust": [10, 50], "damage_ratio": [0, 0.4]})
_OED = "PortNumber,AccNumber,LocNumber,CountryCode,PostalCode,LocPerilsCovered"
FORMS = {
    "clean": f"""{_OED},BuildingTIV,ContentsTIV,LocCurrency
1,P1,P1,DE,01067,WEC,250000,40000,EUR
1,P2,P2,DE,10115,WEC,1250500,0,EUR
1,P3,P3,DE,50667,WEC,730000,120000,EUR
""",
    "german": """Bestand Sturm;;;
Vertrags-Nr.;PLZ;VS Gebäude;VS Inhalt
P1;1067;250.000 €;40.000,00 €
P2;10115;1.250.500,- €;- €
P3;50667;730.000 €;120.000 €
Gesamtsumme;;2.230.500 €;160.000 €
""",
    "thousands": """Policy no.,Postcode,Buildings (EUR '000),Contents kEUR
P1,01067,250,40
P2,10115,"1,250.5",
P3,50667,730,120
""",
    "mangled": f"""{_OED},BuildingTIV,ContentsTIV,LocCurrency
1,P1,P1,DEU,1067.0,wec,250000,40000,eur
1,P2,P2,Germany,D-10115,WEC;,1250500,0,€
1,P3,P3,deutschland,50667 Köln,,730000,120000,Euro
""",
}
# All of the above at once; and a row by CRESTA zone, one abroad, and classes that OED lacks.
EVERYTHING = """Police;Land;PLZ;CRESTA;Nutzung;Versicherungssumme (TEUR);Sachbearbeiter
P1;DEU;1067.0;;Wohnen;250;Müller
P2;Germany;D-10115;;Gewerbe;1.250,5;
P2;D;50667 Köln;;Wohnen;730;
P4;;;DEU.50;;400;
P5;Frankreich;10115;;Wohnen;9.000;
"""
# B lies in no zone, and there is no column of postcodes.
TERMS = """PortNumber;AccNumber;LocNumber;CountryCode;Latitude;Longitude;LocPerilsCovered;\
BuildingTIV;LocCurrency;LocDed1Building;YearBuilt;LocInceptionDate
1;1;A;de;50,55;6,55;QEQ, ww1;1.000.000;eur;50.000;1.990;31.01.2020
1;1;B;DE;49,5;5,5;WW1;1.000.000;EUR;0;;
"""
ACCOUNTS = """PortNumber;AccNumber;AccCurrency;PolNumber;PolPerilsCovered;\
LayerParticipation;LayerLimit
1;1;eur;P;ww1;0,5;900.000
"""


def boxes(name, country, corners):
    shapes = [shapely.box(west, south, west + 1, south + 1) for west, south in corners.values()]
    layer = gpd.GeoDataFrame({"zone_id": list(corners)}, geometry=shapes, crs=4326)
    return catfp.Zones(name, layer, country=country)


def postcodes(country="DE"):
    return boxes("plz", country, {"01067": (13, 50), "10115": (12, 52), "50667": (6, 50)})


def written(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def export(out, text, engines, *, zones=None, storms=None, **keys):
    """Price a portfolio on the postcodes, and export it on them."""
    zones, keys = zones or [postcodes()], {"vulnerability": CURVE, "match": "zone", **keys}
    exposure = catfp.read_exposure(written(out / "in.csv", text), zones=zones, **keys)
    exports = [{"format": engine, "zones": "plz"} for engine in engines]
    storms = storms or portfolios.synthetic_storms(realisations=4)
    catfp.save(storms, out, zones=zones, exposure=exposure, exports=exports)
    return out


def export_everything(out, engine):
    """The CRESTA zone is as large as its one postcode, so that both give the same gust."""
    curves = pd.concat([CURVE, CURVE.assign(occupancy="Gewerbe", damage_ratio=[0, 0.1])])
    zones = [postcodes(), boxes("cresta", "DE", {"50": (6, 50)})]
    return export(out, EVERYTHING, [engine], zones=zones, vulnerability=curves) / engine


def export_terms(out, country="DE"):
    account = written(out / "accounts.csv", ACCOUNTS)
    return export(out, TERMS, ["oasis"], zones=[postcodes(country)], account=account) / "oasis"
