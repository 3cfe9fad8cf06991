"""The transfer rates of 4 Mbit files, at 20 Mbit/s a flow."""

from mmwtui import Simulation, load_scenario, solve_capacity


def table():
    yield "Seed", "Load", "MBP+prices: 5%, median, 95%", "Unfinished", "MBP: the same", "Unfinished"
    scenario = load_scenario("file-transfers")
    for seed in (1, 2, 3):
        cells = [f"{1 / solve_capacity(scenario, seed=seed).fixed_rate_headroom:.0%}"]
        for name in ("MBP+prices", "MBP"):
            result = Simulation(scenario, name, seed).run(200_000)
            rates = (result[f"transfer_rate_p{percent}_bps"] / 1e6 for percent in (5, 50, 95))
            cells += ["; ".join(f"{rate:,.0f}" for rate in rates), str(result.packets_unfinished)]
        yield str(seed), *cells
