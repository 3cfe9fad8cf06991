"""Trace a street in Sionna RT, and write its rays and a scenario for mmwtui.

    pip install sionna-rt
    python sionna_rays.py
    mmwtui batch --scenario munich.toml

Sionna RT traces on a processor too, given LLVM: on Debian, `apt install libllvm19`, and set
DRJIT_LIBLLVM_PATH to that library.
"""

import csv
from itertools import combinations
from pathlib import Path

import numpy as np
from sionna import rt

CARRIER_HZ = 28e9
STRONGEST = 50  # rays of each pair
SITES = {  # kind; x, y and z in the scene's metres; the azimuth that its array faces
    "Tower": ("bs", (8.5, 21, 27), 60),
    "Market": ("rn", (45, 90, 8), 240),
    "Corner": ("rn", (95, 75, 8), 180),
    "Stall": ("ue", (60, 70, 1.5), 200),
    "Tram": ("ue", (20, 100, 1.5), 300),
    "Café": ("ue", (130, 60, 1.5), 160),
}
COLUMNS = "a,b,gain_db,phase_deg,azimuth_a_deg,zenith_a_deg,azimuth_b_deg,zenith_b_deg,delay_s"


def trace() -> rt.Paths:
    """Between single isotropic antennas, since mmwtui adds the arrays."""
    scene = rt.load_scene(rt.scene.munich)
    scene.frequency = CARRIER_HZ
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.rx_array = scene.tx_array
    for name, (_, position, _) in SITES.items():
        scene.add(rt.Transmitter(f"from {name}", position=position))
        scene.add(rt.Receiver(f"to {name}", position=position))
    return rt.PathSolver()(scene, max_depth=3, seed=1)


def ray_rows(paths: rt.Paths) -> list[list[object]]:
    """One way of each pair. Sionna's amplitudes leave out the phase that the delay turns."""
    amplitude = (np.array(paths.a[0]) + 1j * np.array(paths.a[1]))[:, 0, :, 0]  # [rx, tx, path]
    angles = np.degrees([paths.phi_t, paths.theta_t, paths.phi_r, paths.theta_r])
    delay_s, names = np.array(paths.tau), list(SITES)
    rows: list[list[object]] = []
    for a, b in combinations(range(len(names)), 2):
        for path in np.argsort(-abs(amplitude[b, a]))[:STRONGEST]:
            if ray := amplitude[b, a, path]:
                numbers = 20 * np.log10(abs(ray)), np.angle(ray, deg=True), *angles[:, b, a, path]
                rounded = [round(float(number), 3) for number in numbers]
                rows.append([names[a], names[b], *rounded, float(delay_s[b, a, path])])
    return rows


def scenario_text() -> str:
    nodes = (
        f'[[node]]\nname = "{name}"\nkind = "{kind}"\nx = {x}\ny = {y}\nfacing_deg = {facing}\n'
        for name, (kind, (x, y, _), facing) in SITES.items()
    )
    radio = f"[radio]\ncarrier_hz = {CARRIER_HZ}\ninterference = true\n"
    return "\n".join([radio, '[rays]\nfile = "munich.csv"\n', *nodes])


if __name__ == "__main__":
    rows = ray_rows(trace())
    with Path("munich.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([COLUMNS.split(","), *rows])
    Path("munich.toml").write_text(scenario_text(), "utf-8")
    print(f"Wrote munich.toml, and {len(rows)} rays to munich.csv.")
