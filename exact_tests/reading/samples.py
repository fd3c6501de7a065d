"""Small inputs that several tests of reading share."""

import json

from exactdisk import Instance

POINTS = "name,x,y,weight\nZürich,1.5,-2,10\nb,1234.25,0.125,2.5\n"
EXPECTED = Instance(points=[["1.5", -2], ["1234.25", "0.125"]], weights=[10, "2.5"], ids=["Zürich", "b"])
SEMICOLONS = POINTS.replace(",", ";").replace(".", ",")


FORMS = {
    "plain": POINTS,
    **{name: POINTS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "windows lines": POINTS.replace("\n", "\r\n"),
    "old mac lines": POINTS.replace("\n", "\r"),
    "tabs": POINTS.replace(",", "\t"),
    "pipes": POINTS.replace(",", " | "),
    "numpy": "# " + POINTS.replace(",", " "),
    "decomposed accents": POINTS.replace("ü", "u\u0308"),
    "aligned": POINTS.replace(",", "   "),
    "decimal commas": SEMICOLONS,
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "grouped with points": SEMICOLONS.replace("1234,", "1.234,"),
    "grouped with commas": POINTS.replace("1234.25", '"1,234.25"'),
    "grouped with spaces": POINTS.replace("1234", "1\u00a0234"),
    "typeset minus": POINTS.replace("-", "\u2212"),
    "scientific": POINTS.replace("1234.25", "1.23425E+03"),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in row.split(",")) for row in POINTS.split()),
    "other case and units": POINTS.replace("name,x,y,weight", "NAME, X (m), Y [m], Weights"),
    "title": "Survey of 2024, final\n\n" + POINTS,
    "comments": "# made up\n" + POINTS + "# the end\n",
    "blank rows": POINTS.replace("\n", "\n,,,\n\n"),
    "trailing commas": POINTS.replace("\n", ",,\n"),
    "pandas index": ",name,x,y,weight\n0,Zürich,1.5,-2,10\n1,b,1234.25,0.125,2.5\n",
    "r index": "name,x,y,weight\n1,Zürich,1.5,-2,10\n2,b,1234.25,0.125,2.5\n",
    "repeated header": POINTS.replace("\nb,", "\nname,x,y,weight\nb,"),
    "other order": "weight,y,x,name\n10,-2,1.5,Zürich\n2.5,0.125,1234.25,b",
}


NOON = 1710936000  # 2024-03-20 12:00 UTC


GPX = """<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>a</name><trkseg>
<trkpt lat="47" lon="8"><time>2024-03-20T12:00:00Z</time></trkpt>
<trkpt lat="47.25" lon="8.5"><time>2024-03-20T12:01:00Z</time></trkpt></trkseg></trk></gpx>"""
TRACK = "id,time,lon,lat\na,2024-03-20T12:00:00Z,8,47\na,2024-03-20T12:01:00Z,8.5,47.25\n"
FEATURES = json.dumps({"type": "FeatureCollection", "features": [
    {"type": "Feature", "id": "a", "properties": {"time": time}, "geometry": {"type": "Point", "coordinates": place}}
    for time, place in [("2024-03-20T12:00:00Z", [8, 47]), ("2024-03-20T12:01:00Z", [8.5, 47.25])]
]})  # fmt: skip


TSPLIB = "NAME:t\nDIMENSION  : 2\nEDGE_WEIGHT_SECTION\n 0 1\nDISPLAY_DATA_SECTION :\n 1 1.5e0 2\n2\t3 4\n"
GRAPHML = (
    '<graphml><key attr.name="vertex-coordinate-x" id="a"/>'
    '<key attr.name="vertex-coordinate-y" id="b"/><graph>{}</graph></graphml>'
)
POINT_SETS = {
    "a.tsp": TSPLIB,
    "a.instance": "# a comment\n0\t1.5\t2\n1\t3\t4\n",
    "a.instance.json": '{"points": [{"i": 0, "x": 1.5, "y": 2}, {"i": 1, "x": 3, "y": 4}], "type": "Instance"}',
    "a.graphml": GRAPHML.format(
        "".join(f'<node><data key="a">{x}</data><data key="b">{y}</data></node>' for x, y in [(1.5, 2), (3, 4)])
    ),
    "a.line": "3\n1.5 2\n3 4\n3 4\n",
}


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": kind and {"type": kind, "coordinates": coordinates},
    }


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})
