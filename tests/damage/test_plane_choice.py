import gc
import weakref

import numpy as np

import probfat as pf


def test_a_plane_search_frees_its_histories_without_the_garbage_collector():
    model = pf.CurveDamage(pf.SNCurve(200, 1e6, 5), gamma="manson-halford")
    search = model._planes([pf.Segment(100 * np.random.default_rng(0).normal(size=(50, 3)), 10)])
    gc.disable()
    try:
        search.worst(lambda view: float(np.ptp(view[0].stresses)), 0.0)
        watched = weakref.ref(search)
        del search
        assert watched() is None
    finally:
        gc.enable()
