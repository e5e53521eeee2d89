"""Small invented files in each network's layout, with gusts on 25 and 26 December 1999."""

from catfp.data.window import Window
from catfp.readers.stations.gathering import stations_from
from catfp.support.options import Options

KNOT = 1852 / 3600
DAYS = {"start": "1999-12-25", "end": "1999-12-26"}


def read(folder, stations, **keys):
    options = Options({"stations": stations, **keys}, "event", folder)
    return stations_from(options, Window.from_options(options))


def gusts(folder, stations, **keys):
    return read(folder, stations, **keys).set_index("station_id")["gust"].to_dict()


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def op_line(day, gust):
    return f"{'012340 99999  199912' + day:<88} 12.0  {gust:>5}    45.0*\n"


def midas(*rows):
    return (
        "Conventions,G,BADC-CSV,1\nlocation,G,50.5,6.5\nheight,G,70,m\ndata\n"
        "ob_end_time,ob_hour_count,version_num,src_id,max_gust_speed,max_gust_speed_q,"
        "wind_speed_unit_id\n" + "".join(f"{row}\n" for row in rows) + "end data\n"
    )


DWD = "STATIONS_ID;MESS_DATUM;QN_3;  FX;eor\n  7;19991225;10; 20.5;eor\n  7;19991226;10; 31.5;eor\n"
OWN_LIST = "station_id,lon,lat\n10999,6.5,50.5\n"

# The files, of which the first has the gusts; the station's id; its peak. All are at 6.5 E, 50.5 N.
NETWORKS = {
    "aemet": (
        {
            "1999.CSV": "Indicativo;Año;Mes;Dia;Racha;Dir\n"
            "1X;1999;12;25;20,5;9\n1X;1999;12;26;31,5;9\n",
            "maestro.csv": "INDICATIVO;ALTITUD;LATITUD;LONGITUD\n1X;70;503000N;063000E\n",
        },
        "AEMET-1X",
        31.5,
    ),
    "dwd": (
        {
            "kl/produkt_klima_tag_7.txt": DWD,
            "KL_Tageswerte_Beschreibung_Stationen.txt": "Stations_id von_datum bis_datum "
            "Stationshoehe geoBreite geoLaenge\n---\n00007 19900101 20200101 70 50.5 6.5 A, B C\n",
        },
        "DWD-00007",
        31.5,
    ),
    "gsod": (
        {
            "g.csv": "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,MXSPD,GUST\n"
            "01234099999,1999-12-25,50.5,6.5,70,9,999.9\n01234099999,1999-12-26,50.5,6.5,70,9,60\n"
        },
        "GSOD-01234099999",
        60 * KNOT,
    ),
    "gsod, op": (
        {
            "g.op": "STN--- WBAN   YEARMODA\n" + op_line("25", "999.9") + op_line("26", "60.0"),
            "isd-history.csv": "USAF,WBAN,LAT,LON,ELEV(M)\n012340,99999,+50.500,+006.500,+0070.0\n",
        },
        "GSOD-01234099999",
        60 * KNOT,
    ),
    "knmi": (
        {
            "k.txt": "# STN  LON(east)  LAT(north)  ALT(m)  NAME\n# 999:  6.500  50.500  70.00  A\n"
            "# STN,YYYYMMDD,  FHX,  FXX\n#\n  999,19991225,  100,  205\n  999,19991226,  90,  315\n"
        },
        "KNMI-999",
        31.5,
    ),
    "met_eireann": (
        {
            "dly1.csv": "Station Name: A B\nStation Height: 70 M\nLatitude:50.5 ,Longitude: 6.5\n\n"
            "hg: - Highest Gust (kt)\n"
            "date,ind,hm,ind,hg\n25-dec-1999,0,9,0,40\n26-dec-1999,0,9,0,60\n"
        },
        "METEIREANN-A B",
        60 * KNOT,
    ),
    "meteo_france": (
        {
            "Q.csv": "NUM_POSTE;LAT;LON;ALTI;AAAAMMJJ;FXI;QFXI;FXI3S;QFXI3S\n"
            "1001001;50.5;6.5;70;19991225;20.5;1;;\n1001001;50.5;6.5;70;19991226;35;1;31.5;9\n"
        },
        "METEOFRANCE-01001001",
        31.5,
    ),
    "meteostat": (
        {
            "10999.csv": "year,month,day,wpgt,wpgt_source\n"
            "1999,12,25,50,metar\n1999,12,26,90,dwd_daily\n",
            "stations.json": '[{"id": "10999", "location": {"latitude": 50.5, "longitude": 6.5}}]',
        },
        "METEOSTAT-10999",
        25,
    ),
    "midas": (
        {
            "m.csv": midas(
                "1999-12-26 00:00:00,24,1,12,40,6,4",
                "1999-12-27 00:00:00,24,1,12,60,6,NA",
                "1999-12-26 05:00:00,1,0,12,90,6,4",
                "1999-12-26 06:00:00,1,1,12,91,106,4",
                "1999-12-26 07:00:00,1,1,12,92,6,1",
            )
        },
        "MIDAS-00012",
        60 * KNOT,
    ),
}
