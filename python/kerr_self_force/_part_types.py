"""The columns of the tables that have no class of their own, for type checkers. At run time each is a plain `Table`."""

from ._numbers import Values
from ._table import Table


class Outline(Table):
    row: Values
    t: Values
    p: Values
    e: Values
    x: Values
    Phi_r: Values
    Phi_theta: Values
    Phi_phi: Values
    r: Values
    phi: Values
    mu: Values
    p_separatrix: Values
    dPhi_r: Values
    dPhi_theta: Values
    dPhi_phi: Values


class Gaps(Table):
    row: Values
    t: Values
    p: Values
    e: Values
    phi: Values


class Parameters(Table):
    n: Values
    chi: Values
    chi_theta: Values
    Phi: Values
    Phi_err: Values
    F_t: Values
    F_t_err: Values
    F_r: Values
    F_r_err: Values
    F_theta: Values
    F_theta_err: Values
    F_phi: Values
    F_phi_err: Values


class Coefficients(Table):
    l: Values
    n: Values
    F0_r: Values
    F1_r: Values
    F1_t: Values
    F1_phi: Values


class Paths(Table):
    path: Values
    p: Values
    e: Values
    F1_r: Values
    F1_t: Values
    F1_phi: Values
