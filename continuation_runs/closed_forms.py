"""The closed forms of each paper, corrected where docs/papers says so. They check the numerics and never feed them.

Each function takes the parameters and states of a computed point, with 50 digits. Where a quantity is the root of an
equation and has no formula, that point only starts the search for the root.
"""

from itertools import combinations
from typing import Any

from mpmath import diff, eig, findroot, fprod, fsum, matrix, sqrt, unitvector

Forms = dict[str, Any]


def sivs_immigration(beta, mu, gamma, theta, sigma, phi, eta, omega, c, d, **_) -> Forms:
    def capacity(mu, inflow):  # (18)
        h = 1 - c * mu + d * inflow
        return (h + sqrt(h**2 + 4 * mu * d * c * inflow)) / (2 * mu * d)

    K = capacity(mu, eta + omega)
    g, L, m = mu + gamma, mu + theta + phi, mu + theta + sigma * phi
    U, x = m - (1 - sigma) * omega / K, (1 - sigma) * omega / K + sigma * g
    W = sigma * g * L / U - x
    beta_0, beta_c = g * L / (K * U), (x - U + 2 * sqrt(U * W)) / (sigma * K)  # (20), (15)
    A, B, C = sigma * beta, m + sigma * g - sigma * beta * K, g * L / beta - K * U  # (9), (10)
    low, high = ((-B + sign * sqrt(B**2 - 4 * A * C)) / (2 * A) for sign in (-1, 1))
    V_0, V_1, V_2 = ((phi * (K - I) + omega) / (L + sigma * beta * I) for I in (0, low, high))
    rho = (m**2 - sigma * (1 - sigma) * g * phi) / ((m + sigma * g) * (1 - sigma))  # (11) is omega/K > rho
    others = dict(beta=beta, mu=mu, gamma=gamma, theta=theta, sigma=sigma, phi=phi, eta=eta, omega=omega, c=c, d=d)

    def inflow(name, threshold):
        """The immigration at which a threshold has come down to beta."""
        return lambda: findroot(
            lambda value: sivs_immigration(**others | {name: value})[threshold] - beta, others[name]
        )

    return {
        **dict(K=K, R0=beta / beta_0, V_0=V_0, I_1=low, V_1=V_1, I_2=high, V_2=V_2),
        **dict(beta_0=beta_0, beta_c=beta_c, R_c=beta_c / beta_0, I_c=(sqrt(U * W) - U) / (sigma * beta_c)),
        **dict(omega_0=inflow("omega", "beta_0"), omega_fold=inflow("omega", "beta_c")),
        **dict(eta_0=inflow("eta", "beta_0"), eta_fold=inflow("eta", "beta_c")),
        "omega_c": rho * capacity(mu - rho, eta),
        "eta_c": mu * omega / rho - omega / (c * rho + d * omega) - omega,
    }


def svi_saturating(pi0, beta1, beta2, xi, alpha, mu, **_) -> Forms:
    m = mu + alpha

    def thresholds(beta):
        beta1 = beta + beta2
        D = beta1 * mu + xi * beta2
        G, H = (pi0 + mu) * D - mu * m * beta2, xi * mu * beta2 * beta * m * (pi0 + mu)
        return mu * m * (mu + xi) / (pi0 * D), (2 * sqrt(H) - G) / (pi0 * beta1 * beta2)

    def width(beta):
        c_star, c_2 = thresholds(beta)
        return c_star - c_2

    def widest():
        return findroot(lambda beta: diff(width, beta), (beta_a, beta_b), solver="anderson")

    beta, D = beta1 - beta2, beta1 * mu + xi * beta2
    c_star, c_2 = thresholds(beta)
    a0 = (pi0 + mu) * D**2 - xi * mu * beta2 * beta * m  # a quadratic in beta:
    A, B = (pi0 + mu) * mu**2, mu * beta2 * (2 * (mu + pi0) * (mu + xi) - xi * m)
    C = (mu + xi) ** 2 * (pi0 + mu) * beta2**2
    beta_a, beta_b = ((-B + sign * sqrt(B**2 - 4 * A * C)) / (2 * A) for sign in (-1, 1))
    return {
        **dict(c_star=c_star, c_2=c_2, a=-2 * m * a0 / (pi0 * D**2)),
        **dict(beta_a=beta_a, beta_b=beta_b, beta_max=widest, f_max=lambda: width(widest())),
        "xi_bar": 4 * mu * (mu + pi0) / (alpha - 3 * mu - 4 * pi0),
    }


def host_vector_treatment(beta_h, N_h, N_v, mu_h, mu_v, alpha_h, gamma_h, I0, u, beta_v=1, **_) -> Forms:
    m, k, n, G = mu_h + alpha_h, mu_h + alpha_h + gamma_h, mu_h + u, gamma_h * I0
    h1 = beta_v / (mu_v * N_h)
    h0 = h1 * beta_h * N_v / N_h
    A, h = mu_h * N_h * h0, h0 / n + h1
    F = A / (n * h)  # the greatest incidence, which does not depend on beta_v
    critical, R_s = beta_v * n * k / A, 1 / (1 - sqrt(G / F)) ** 2
    u_corner = (A / k - h0 * I0) / (1 + h1 * I0) - mu_h
    u_fold = ((A - G * h0) / (sqrt(A * m) + sqrt(A * m - (m - G * h1) * (A - G * h0)))) ** 2 - mu_h
    return {
        **dict(beta_0=critical, beta_corner=critical / (1 - k * I0 / F), beta_fold=critical * R_s * m / k),
        **dict(P_3=R_s, I_fold=(sqrt(F * G) - G) / m),
        "u_star": u_fold if gamma_h > m * h * I0 else u_corner,
        # Where the fold meets the corner, R0 = k/m and rho = 1.
        "u_junction": A * m / k**2 - mu_h,
        "I_junction": gamma_h / (m * (h0 * k**2 / (A * m) + h1)),
        "I_max": (A / k - mu_h) / (h0 + h1 * mu_h),  # u_corner = 0
    }


def tb_reinfection(beta, c, Lam, q, p, theta, sigma, k, r, mu, mu_d, S=1, E=0, I=0, R=0, **_) -> Forms:
    m, e, force = mu + r + mu_d, k + mu * q, beta * c * I / (S + E + I + R)

    def endemic(lam, p, theta):
        """S, E, I and R at the equilibrium whose force of infection is lam."""
        W, U, S = theta * lam + mu, p * lam + mu + k, Lam / (lam + mu)
        I = lam * S * (p * lam + e) * W / (m * U * W - r * theta * lam * (p * lam + k + sigma * mu))
        return [S, lam * ((1 - q) * S + (1 - sigma) * theta * r * I / W) / U, I, r * I / W]

    def branch(lam, p=p, theta=theta):
        """beta at that equilibrium."""
        state = endemic(lam, p, theta)
        return lam * sum(state) / (c * state[2])

    def eigenvalues(lam, p=p, theta=theta):
        contacts = branch(lam, p, theta) * c

        def field(S, E, I, R):
            lam = contacts * I / (S + E + I + R)
            dE = lam * ((1 - q) * S + (1 - sigma) * theta * R - p * E) - (mu + k) * E
            dI = lam * (q * S + sigma * theta * R + p * E) + k * E - m * I
            return [Lam - (lam + mu) * S, dE, dI, r * I - (theta * lam + mu) * R]

        state, orders = endemic(lam, p, theta), [unitvector(4, j) for j in (1, 2, 3, 4)]
        rows = [[diff(lambda *x, i=i: field(*x)[i], state, list(map(int, n))) for n in orders] for i in range(4)]
        return eig(matrix(rows), right=False)

    def hopf():
        """Two eigenvalues add up to 0."""

        def sums(lam):
            return fprod(map(sum, combinations(eigenvalues(lam), 2))).real

        return branch(findroot(sums, (force, force * 1.001)))

    def takens(name, value):
        """Two eigenvalues are 0, and so are the last two coefficients of their polynomial. Gives beta and `name`."""

        def coefficients(lam, value):
            spectrum = eigenvalues(lam, **{name: value})
            return [fsum(map(fprod, combinations(spectrum, count))).real for count in (3, 4)]

        lam, value = findroot(coefficients, (force, value))
        return branch(lam, **{name: value}), value

    def fold():
        return branch(findroot(lambda lam: diff(branch, lam), (force, force * 1.001)))

    def cusp():
        return findroot(lambda lam, p: [diff(lambda lam: branch(lam, p), lam, n) for n in (1, 2)], (force, p))

    beta_0, F_r = (mu + k) * m / (c * e), r * theta * (k + sigma * mu) / (mu * m)
    return {
        **dict(beta_0=beta_0, beta_fold=fold, R_fold=lambda: fold() / beta_0),
        **dict(beta_cusp=lambda: branch(*cusp()), p_cusp=lambda: cusp()[1]),
        **dict(beta_Hopf=hopf, beta_BT_p=lambda: takens("p", p)[0], p_BT=lambda: takens("p", p)[1]),
        **dict(beta_BT_theta=lambda: takens("theta", theta)[0], theta_BT=lambda: takens("theta", theta)[1]),
        "p_c": e / (mu * (1 - q)) * ((mu * (1 - q) * m + (mu + r) * e) / (mu * m) - F_r),
        "theta_c": ((mu + r) * (mu + k) + mu * mu_d * (1 - q)) / (r * (k + sigma * mu)),
    }


def two_patch_sivs(beta, alpha, K, mu, gamma, theta, sigma, phi, I1=0, I2=0, **_) -> Forms:
    g, L, m = mu + gamma, mu + theta + phi, mu + theta + sigma * phi

    def quadratic(beta):  # (3.4)
        return sigma * beta, m + sigma * g - sigma * beta * K, g * L / beta - m * K

    def pitchfork(I, alpha, beta):
        """A symmetric equilibrium whose antisymmetric eigenvalue is 0."""
        A, B, C = quadratic(beta)
        determinant = 4 * alpha**2 + 2 * alpha * (L + (1 + sigma) * beta * I) + beta * I * (2 * A * I + B)
        return [A * I**2 + B * I + C, determinant]

    def cubic(x, alpha, beta):
        """(3.7) without y. Its roots are I1 + I2 at the nonsymmetric equilibria."""
        A, B, C = quadratic(beta)
        q, D = 2 * alpha + L, A * x + B + 2 * alpha * (1 + sigma)
        return (
            L * beta * x * D**2 + q * D * (4 * alpha * L + beta * (A * x**2 + B * x + 2 * C)) + 2 * A * alpha * q**2 * x
        )

    def root(x, alpha, beta, times=2):
        return [diff(lambda x: cubic(x, alpha, beta), x, n) for n in range(times)]

    def cusp():
        return findroot(lambda *point: root(*point, times=3), (I1 + I2, alpha, beta))

    beta_0, beta_c = g * L / (K * m), (sigma * g - m + 2 * sqrt(sigma * (1 - sigma) * g * phi)) / (sigma * K)
    return {
        **dict(R0=beta / beta_0, beta_0=beta_0, beta_c=beta_c, R_c=beta_c / beta_0),
        **dict(alpha_cusp=lambda: cusp()[1], beta_cusp=lambda: cusp()[2]),
        "alpha_fold": lambda: findroot(lambda x, alpha: root(x, alpha, beta), (I1 + I2, alpha))[1],
        "beta_fold": lambda: findroot(lambda x, beta: root(x, alpha, beta), (I1 + I2, beta))[1],
        "alpha_pitchfork": lambda: findroot(lambda I, alpha: pitchfork(I, alpha, beta), (I1, alpha))[1],
        "beta_pitchfork": lambda: findroot(lambda I, beta: pitchfork(I, alpha, beta), (I1, beta))[1],
    }
