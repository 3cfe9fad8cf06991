"""How V trades rate for delay, in a folder that grows. It needs pandas."""

import pandas

import mmwtui

scenario = mmwtui.load_scenario({"cell": {"relays": 2, "ues": 4}})
common = {"schedulers": ["MWM", "MBP"], "frames": 20_000, "out": "results"}

mmwtui.run_campaign(scenario, drops=2, sweep={"v_factor": [1]}, **common)
results = mmwtui.run_campaign(scenario, drops=3, sweep={"v_factor": [1, 10]}, **common)

runs = pandas.DataFrame(results.runs)
means = runs.groupby(["scheduler", "traffic.v_factor"])[["share_of_optimum", "delay_frames"]].mean()
print(means.round(3))
