"""Families of two to four states, in which any parameter can be varied."""

from dataclasses import replace

from .family import LIFE, Family

SIVS = Family(
    name="sivs",
    infected="I",
    equations="""
        S = Lambda - beta*S*I/N - (mu + phi)*S + gamma*I + theta*V;
        I = beta*(S + sigma*V)*I/N - (mu + gamma + delta)*I;
        V = phi*S - sigma*beta*V*I/N - (mu + theta)*V""",
    definitions="N = S + I + V",
    faces=(
        "v = phi/(mu + theta); S = Lambda/mu/(1 + v); V = v*S",
        """v = phi/(sigma*x + mu + theta); i = x*(1 + sigma*v)/(mu + gamma + delta);
        S = Lambda/(mu*(1 + v + i) + delta*i); I = i*S; V = v*S""",
    ),
    r0="beta*(mu + theta + sigma*phi)/(mu + theta + phi)/(mu + gamma + delta)",
    vary="beta phi sigma gamma theta",
    draw=f"""{LIFE} gamma = g(.02, 1)*day; delta = mu*g(.01, 10); theta = g(1e-4, .01)*day;
        phi = (mu + theta)*g(.5, 100); sigma = g(.01, .7);
        beta = (mu + gamma + delta)*(mu + theta + phi)/(mu + theta + sigma*phi)*g(.3, 1.5)""",
    ceilings={"sigma": 1},
)

# Transmission peaks at the temperature T0, which gives two thresholds, or a closed branch and none.
SEASON = "beta/(1 + ((T - T0)/w)^2)"
CLIMATE = replace(
    SIVS,
    name="climate",
    equations=SIVS.equations.replace("beta", SEASON),
    r0=SIVS.r0.replace("beta", SEASON),
    vary="T",
    draw=f"{SIVS.draw}; T0 = g(15, 32); w = g(.3, 12); T = T0",
    ceilings={"T": 60},
)

REINFECTION = Family(
    name="reinfection",
    infected="E I",
    equations="""
        S = Lambda - beta*S*I/N - mu*S;
        E = beta*(S + sigma*R - q*E)*I/N - (mu + k)*E;
        I = q*beta*E*I/N + k*E - (mu + r + d)*I;
        R = r*I - sigma*beta*R*I/N - mu*R""",
    definitions="N = S + E + I + R",
    faces=(
        "S = Lambda/mu",
        """i = (q*x + k)/(mu + r + d); t = r*i/(sigma*x + mu); S = Lambda/(x + mu);
        E = x*S/(q*x + mu + k - sigma*x*t); I = i*E; R = t*E""",
    ),
    r0="beta*k/(mu + k)/(mu + r + d)",
    vary="beta q k r",
    draw=f"""{LIFE} k = mu*g(.01, 30); r = g(1e-3, .1)*day; d = r*g(.01, 1); q = g(.02, 3); sigma = g(.1, 1);
        beta = (mu + k)*(mu + r + d)/k*g(.2, 1.5)""",
)

TREATMENT = Family(
    name="treatment",
    infected="I",
    equations="""
        S = Lambda - beta*S*I/(1 + k*I) - mu*S;
        I = beta*S*I/(1 + k*I) - (mu + gamma)*I - r*I/(1 + a*I)""",
    faces=("S = Lambda/mu", "I = x; S = Lambda/(mu + beta*x/(1 + k*x))"),
    r0="beta*Lambda/mu/(mu + gamma + r)",
    vary="beta r a Lambda mu",
    draw=f"""{LIFE} gamma = g(.005, .5)*day; r = gamma*g(.1, 30); a = (mu + gamma)/Lambda*g(.3, 300);
        k = a*g(1e-4, 1); beta = (mu + gamma + r)/pop*g(.3, 3)""",
)

# R0 is 0, so the endemic branch never meets the disease-free one.
SQUARED = Family(
    name="squared",
    infected="I",
    equations="""
        S = Lambda - beta*S*I^2/(1 + a*I^2) - mu*S + nu*R;
        I = beta*S*I^2/(1 + a*I^2) - (mu + gamma)*I;
        R = gamma*I - (mu + nu)*R""",
    faces=("S = Lambda/mu", "I = x; R = gamma*x/(mu + nu); S = Lambda/mu - I - R"),
    vary="beta a gamma nu Lambda",
    draw=f"""{LIFE} gamma = g(.02, 1)*day; nu = g(1e-4, .1)*day; _i = pop/(1 + gamma/(mu + nu));
        a = g(.01, 1e3)/_i^2; beta = (mu + gamma)/pop*(1/_i + a^.5)*g(2, 30)""",
)

VECTOR = Family(
    name="vector",
    infected="I Y",
    equations="""
        S = Lambda - b*ph*S*Y/N - mu*S + nu*R;
        I = b*ph*S*Y/N - (mu + gamma + d)*I;
        R = gamma*I - (mu + nu)*R;
        Y = b*pv*(M - Y)*I/N - m*Y""",
    definitions="N = S + I + R",
    faces=(
        "S = Lambda/mu",
        "I = x; R = gamma*x/(mu + nu); N = (Lambda - d*x)/mu; S = N - I - R; Y = M*b*pv*x/(b*pv*x + m*N)",
    ),
    r0="b^2*ph*pv*M*mu/(Lambda*m*(mu + gamma + d))",
    generations=2,
    vary="b M d m gamma",
    draw=f"""{LIFE} gamma = g(.003, .3)*day; d = gamma*g(.01, 10); nu = g(1e-4, .03)*day; m = g(.03, .3)*day;
        b = g(.1, 1)*day; ph = g(.02, .8); pv = g(.05, .8); M = pop*m*(mu + gamma + d)/(b*b*ph*pv)*g(.3, 2)""",
)

SUPERINFECTION = Family(
    name="superinfection",
    infected="I J",
    equations="""
        S = Lambda - b1*S*I - b2*S*J - mu*S;
        I = b1*(S + s*J)*I - (mu + g1)*I - r*I/(1 + a*I);
        J = (b2*S - s*b1*I)*J - (mu + g2)*J""",
    faces=(
        "S = Lambda/mu",
        "I = x; S = Lambda/(mu + b1*x)",
        "J = x; S = Lambda/(mu + b2*x)",
        "I = x; S = (mu + g2 + s*b1*x)/b2; J = (mu + g1 + r/(1 + a*x) - b1*S)/(s*b1)",
    ),
    vary="b1 b2 s r Lambda",
    draw=f"""{LIFE} g1 = g(.005, .5)*day; g2 = g1*g(.05, 3); r = g1*g(.05, 5); a = (mu + g1)/Lambda*g(.3, 100);
        s = g(.05, 5)*(1 + g2/mu)^g(.01, 1); b1 = (mu + g1 + r)/pop*g(.5, 5); b2 = (mu + g2)/pop*g(.8, 10)""",
)

FAMILIES = (SIVS, CLIMATE, REINFECTION, TREATMENT, SQUARED, VECTOR, SUPERINFECTION)
