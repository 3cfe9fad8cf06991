"""A campaign of schedulers that are Python objects, whose checksums the folder keeps."""

import argparse

import numpy as np

import mmwtui

BIAS = {"bs": 2.0, "rn": 1.0, "ue": 1.0}


def only(links, link):
    return np.eye(len(links))[link]


def biased(links, pressure, rng):
    bias = np.array([BIAS[links.kinds[node]] for node in links.tx])
    return only(links, np.argmax(links.capacity_bits * pressure * bias))


biased.radio = "one-to-one"


class InTurn:
    radio = "one-to-one"

    def __init__(self, stay=1):
        self.stay = stay

    def __call__(self, links, pressure, rng, view):
        return only(links, view.frame // self.stay % len(links))


parser = argparse.ArgumentParser()
parser.add_argument("--drops", type=int, default=1)
schedulers = [biased, (InTurn, "prices"), InTurn(stay=2)]
mmwtui.run_campaign("chain", schedulers, drops=parser.parse_args().drops, frames=100, out="results")
