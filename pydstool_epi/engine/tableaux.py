"""The coefficients of the stiff methods."""

from typing import NamedTuple

import numpy as np

from .arrays import Array


class Tableau(NamedTuple):
    gamma: float
    in_state: Array  # the weights of earlier stages in each stage's state
    in_side: Array  # and in its right-hand side


def _tableau(gamma: float, in_state: list[list[float]], in_side: list[list[float]]) -> Tableau:
    """Each of the last stages sets out from where the one before it ended."""
    while len(in_state) < len(in_side):
        in_state = [*in_state, [*in_state[-1], 1]]
    count = len(in_side)
    state, side = (
        np.array([np.pad(row, (0, count - len(row))) for row in ([0.0], *rows)]) for rows in (in_state, in_side)
    )
    return Tableau(gamma, state, side)


# Of order 4 (Hairer and Wanner, Solving Ordinary Differential Equations II, VI.4), for rough orbits
RODAS4 = _tableau(
    0.25,
    [
        [1.544],
        [0.9466785280815826, 0.2557011698983284],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950],
    ],
    [
        [-5.6688],
        [-2.430093356833875, -0.2063599157091915],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ],
)
# Of order 5 (Di Marzo 1993, thesis, University of Geneva), for exact ones
RODAS5 = _tableau(
    0.19,
    [
        [2.0],
        [3.040894194418781, 1.041747909077569],
        [2.576417536461461, 1.622083060776640, -0.9089668560264532],
        [2.760842080225597, 1.446624659844071, -0.3036980084553738, 0.2877498600325443],
        [-14.09640773051259, 6.925207756232704, -41.47510893210728, 2.343771018586405, 24.13215229196062],
    ],
    [
        [-10.31323885133993],
        [-21.04823117650003, -7.234992135176716],
        [32.22751541853323, -4.943732386540191, 19.44922031041879],
        [-20.69865579590063, -8.816374604402768, 1.260436877740897, -0.7495647613787146],
        [-46.22004352711257, -17.49534862857472, -289.6389582892057, 93.60855400400906, 318.3822534212147],
        [34.20013733472935, -14.15535402717690, 57.82335640988400, 25.83362985412365, 1.408950972071624,
         -6.551835421242162],
        [42.57076742291101, -13.80770672017997, 93.98938432427124, 18.77919633714503, -31.58359187223370,
         -6.685968952921985, -5.810979938412932],
    ],
)  # fmt: skip
