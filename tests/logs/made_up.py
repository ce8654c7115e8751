"""Rows for made-up logs."""

import datetime

import numpy as np

MONDAY = datetime.datetime(2024, 1, 1)


def random_rows(seed, count=300, days=70):
    rng = np.random.default_rng(seed)
    minutes = np.sort(rng.choice(days * 1440, count, replace=False))
    return [
        (MONDAY + datetime.timedelta(minutes=int(m)), "ABC"[rng.integers(3)], rng.integers(1, 13))
        for m in minutes
    ]


def at(day, hour):
    return MONDAY + datetime.timedelta(days=day, hours=hour)
