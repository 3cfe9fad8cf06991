"""A network from a dictionary, into networkx, and what its busiest link is worth."""

import networkx

import mmwtui

sites = {"Mast": ("bs", 0, 0), "East": ("rn", 60, 30), "West": ("rn", 60, -30)}
sites |= {"Shop": ("ue", 130, 10), "Flat": ("ue", 120, -40)}
hops = ["Mast East", "Mast West", "East Shop", "West Shop", "West Flat", "East Flat"]
scenario = mmwtui.load_scenario(
    {
        "radio": {"listed_links": "los"},
        "node": [{"name": n, "kind": kind, "x": x, "y": y} for n, (kind, x, y) in sites.items()],
        "link": [dict(zip("ab", hop.split(), strict=True)) for hop in hops],
    }
)
sim = mmwtui.Simulation(scenario, "MBP+prices")
graph = sim.network.to_networkx()
print(f"It takes {networkx.edge_connectivity(graph)} lost links to cut the network.")

before = sim.run(10_000)
busiest = max(before.links, key=lambda link: link.rate_bps)
sim.block(busiest.tx, busiest.rx)
left = sim.run(10_000).geomean_rate_bps / before.geomean_rate_bps
length_m = graph.edges[busiest.tx, busiest.rx]["distance_m"]
print(f"Without {busiest.tx} to {busiest.rx} ({length_m:.0f} m), the flows keep {left:.0%}.")
