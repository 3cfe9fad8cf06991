"""A random network, and writers of it in each format that share no code with the readers."""

import csv
import io
import json
import zipfile
from itertools import combinations
from xml.sax.saxutils import escape

import networkx
import numpy as np
import openpyxl
import tomli_w

NAMES = ["Gate", "Łódź 2", "A & <B>", "駅前", "O'Hare, west", "=1+1", "5012", 'The "Mill"', "x;y"]
PLANNERS = {"bs": "POP", "rn": "DN", "ue": "CN"}


def random_plan(seed):
    """Sites as (name, kind, lat, lon), and links in the order of their sites."""
    rng = np.random.default_rng(seed)
    names = rng.permutation(NAMES)[: rng.integers(3, len(NAMES))].tolist()
    kinds = ["bs", "rn", *rng.choice(["rn", "ue"], len(names) - 2).tolist()]
    spots = rng.uniform([-70, -179], [70, 179]) + 0.001 * rng.permutation(
        list(np.ndindex(3, 3))
    ).astype(float)
    sites = [
        (*own, *np.round(spot, 6).tolist()) for *own, spot in zip(names, kinds, spots, strict=False)
    ]
    pairs = [(a, b) for a, b in combinations(sites, 2) if not a[1] == b[1] == "ue"]
    links = [(a[0], b[0]) for a, b in pairs if b[1] == "rn" or rng.random() < 0.6]
    return sites, links


def shuffled(links):
    """Backwards, and with the first listed both ways."""
    return [(b, a) for a, b in reversed(links)] + links[:1]


def as_toml(folder, sites, links):
    nodes = [dict(zip(("name", "kind", "lat", "lon"), site, strict=True)) for site in sites]
    data = {"radio": {"path_loss": "free-space"}, "node": nodes}
    data["link"] = [{"a": a, "b": b} for a, b in links]
    return _written(folder / "net.toml", tomli_w.dumps(data))


def as_csv(folder, sites, links):
    def table(name, rows):
        text = io.StringIO()
        csv.writer(text, delimiter=";").writerows(rows)
        _written(folder / name, text.getvalue())

    rows = [(n, PLANNERS[k], *(str(d).replace(".", ",") for d in at)) for n, k, *at in sites]
    table("sites.csv", [("Name", "type_site", "base_lat", "base_lon"), *rows])
    table("hops.csv", [("link",), *((f"{a} --> {b}",) for a, b in shuffled(links))])
    return _written(folder / "both.toml", '[sites]\nfile = "sites.csv"\nlinks = "hops.csv"\n')


def workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(content)
    return content.getvalue()


def as_xlsx(folder, sites, links):
    rows = [[None, int(name) if name.isdigit() else name, *rest] for name, *rest in sites]
    header = [None, "Site", "Role", "Latitude (deg)", "Longitude (deg)"]
    sheets = {
        "Read me": [["Survey of May"]],
        "Hops": [["site1", "site2"], *shuffled(links)],
        "Poles": [["Poles of the valley"], [], header, *rows, [None, "Total", None, len(rows)]],
    }
    return _written(folder / "net.xlsx", workbook(sheets))


def kml_text(sites, links):
    """The lines are drawn by hand, and miss their sites by a metre or two."""
    at = {name: f"{lon + 1e-5},{lat - 1e-5},0" for name, _, lat, lon in sites}
    points = "".join(
        f'<Placemark><name>{escape(name)}</name><ExtendedData><SchemaData><SimpleData name="Site '
        f'Type">{PLANNERS[kind]}</SimpleData></SchemaData></ExtendedData>'
        f"<Point><coordinates>{lon},{lat},812</coordinates></Point></Placemark>"
        for name, kind, lat, lon in sites
    )
    lines = "".join(
        f"<Placemark><LineString><coordinates>\n{at[a]} {at[b]}\n</coordinates></LineString>"
        "</Placemark>"
        for a, b in shuffled(links)
    )
    document = f"<Document><Folder>{lines}</Folder><Folder>{points}</Folder></Document>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2">{document}</kml>'


def as_kml(folder, sites, links):
    return _written(folder / "net.kml", kml_text(sites, links))


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def as_kmz(folder, sites, links):
    members = {"files/pin.png": b"\x89PNG", "doc.kml": kml_text(sites, links)}
    return _written(folder / "net.kmz", zipped(members))


def as_graphml(folder, sites, links):
    graph, ids = networkx.DiGraph(), {site[0]: f"n{k}" for k, site in enumerate(sites)}
    for name, kind, lat, lon in sites:
        role = {"bs": "donor", "rn": "du", "ue": "ue"}[kind]
        graph.add_node(ids[name], label=name, role=role, latitude=lat, longitude=lon)
    graph.add_edges_from((ids[a], ids[b]) for a, b in shuffled(links))
    networkx.write_graphml(graph, folder / "net.graphml")
    return folder / "net.graphml"


def as_terragraph(folder, sites, links):
    """With radios to spare, so that the chains bind nothing."""
    topology = {
        "sites": [
            {"name": name, "location": {"latitude": lat, "longitude": lon, "altitude": 812}}
            for name, _, lat, lon in [*sites, ("unused", "", 0, 0)]
        ],
        "nodes": [
            {"name": f"{name}.{sector}", "site_name": name, "node_type": 1 + (kind != "ue")}
            | {"pop_node": kind == "bs" and sector == 0}
            for name, kind, *_ in sites
            for sector in range(len(NAMES))
        ],
        "links": [
            {"a_node_name": f"{a}.0", "z_node_name": f"{b}.1", "link_type": 1 + (a == b)}
            | {"is_alive": False}
            for a, b in [*shuffled(links), (sites[0][0],) * 2]
        ],
    }
    return _written(folder / "net.conf", json.dumps(topology, indent=1))


def _written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def as_geojson(folder, sites, links):
    spots = {name: [lon, lat] for name, _, lat, lon in sites}
    shapes = [("Point", spots[name], {"name": name, "type": kind}) for name, kind, *_ in sites]
    shapes += [("LineString", [spots[a], spots[b]], {"from": a, "to": b}) for a, b in links]
    return _written(folder / "net.geojson", geojson_text(shapes))


def geojson_text(shapes, **more):
    features = [
        {"type": "Feature", "properties": data, "geometry": {"type": kind, "coordinates": where}}
        for kind, where, data in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


WRITERS = [as_geojson, as_toml, as_csv, as_xlsx, as_kml, as_kmz, as_graphml, as_terragraph]


def trace_line(tx, rx, rays, **others):
    """Of a Q-D trace. `rays` is [step][ray] of gain, phase, four angles and delay."""
    keys = "Gain", "Phase", "AODAZ", "AODEL", "AOAAZ", "AOAEL", "Delay"
    series = {key: [[ray[k] for ray in step] for step in rays] for k, key in enumerate(keys)}
    return json.dumps({"TX": tx, "RX": rx, "PAA_TX": 0, "PAA_RX": 0} | series | others) + "\n"
