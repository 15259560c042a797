"""Families of 6 to 12 states.

The oracle is fast where each branch can be solved for x or for the varied parameter. Otherwise the Hopf points take
resultants, and seconds. That limits the choice of `vary`.
"""

from .family import LIFE, Family

# SEIRS hosts who die of the disease, and SEI vectors: a backward bifurcation.
HOST_VECTOR = Family(
    name="host_vector",
    infected="E I L Y",
    equations="""
        S = Lambda - b*ph*S*Y/N - mu*S + nu*R;
        E = b*ph*S*Y/N - (mu + k)*E;
        I = k*E - (mu + gamma + d)*I;
        R = gamma*I - (mu + nu)*R;
        U = Pi - b*pv*U*I/N - m*U;
        L = b*pv*U*I/N - (m + kv)*L;
        Y = kv*L - m*Y""",
    definitions="N = S + E + I + R",
    faces=(
        "S = Lambda/mu; U = Pi/m",
        """N = Lambda/(mu + d*x); I = x*N; E = (mu + gamma + d)*I/k; R = gamma*I/(mu + nu); S = N - E - I - R;
        U = Pi/(m + b*pv*x); L = b*pv*x*U/(m + kv); Y = kv*L/m""",
    ),
    r0="b^2*ph*pv*Pi/m*mu/Lambda*k/(mu + k)/(mu + gamma + d)*kv/(m + kv)/m",
    generations=2,
    vary="ph pv Pi gamma nu kv d b",
    draw=f"""{LIFE} k = g(.05, .5)*day; gamma = g(.003, .3)*day; d = gamma*g(.01, 10); nu = g(1e-4, .03)*day;
        m = g(.03, .3)*day; kv = g(.05, .3)*day; b = g(.1, 1)*day; ph = g(.02, .8); pv = g(.05, .8);
        Pi = pop*m*m*(mu + gamma + d)*(mu + k)/k*(m + kv)/kv/(b*b*ph*pv)*g(.3, 2)""",
    ceilings={"ph": 1, "pv": 1},
)

# Mosquitoes and birds keep the virus going, and people are a dead end with a far smaller share of infected.
WEST_NILE = Family(
    name="west_nile",
    infected="Y B E I H",
    equations="""
        U = Pi - b*pv*U*B/(A + B) - m*U;
        Y = b*pv*U*B/(A + B) - m*Y;
        A = PiB - b*pb*A*Y/(A + B) - muB*A;
        B = b*pb*A*Y/(A + B) - (muB + dB)*B;
        S = Lambda - c*S*Y/N - mu*S;
        E = c*S*Y/N - (mu + k)*E;
        I = k*E - (mu + h)*I;
        H = h*I - (mu + tau)*H;
        R = tau*H - mu*R""",
    definitions="N = S + E + I + H + R",
    faces=(
        "U = Pi/m; A = PiB/muB; S = Lambda/mu",
        """n = PiB/(muB + dB*x); B = x*n; A = n - B; U = Pi/(m + b*pv*x); Y = Pi/m - U;
        f = c*Y*mu/Lambda; S = Lambda/(mu + f); E = f*S/(mu + k); I = k*E/(mu + h); H = h*I/(mu + tau); R = tau*H/mu""",
    ),
    r0="b^2*pv*pb*Pi/m*muB/PiB/m/(muB + dB)",
    generations=2,
    vary="pb pv Pi PiB b dB",
    draw="""mu = g(3e-5, 1e-4)*day; Lambda = mu*pop; muB = g(3e-4, 3e-3)*day; PiB = muB*pop*g(.01, 3);
        dB = muB*g(.3, 200); m = g(.03, .2)*day; b = g(.05, .5)*day; pv = g(.05, .5); pb = g(.2, .9);
        Pi = PiB/muB*m*m*(muB + dB)/(b*b*pv*pb)*g(.2, 2); c = b*g(1e-3, 1); k = g(.07, .5)*day; h = g(.1, 1)*day;
        tau = g(.03, .2)*day""",
    ceilings={"pb": 1, "pv": 1},
)

# Erlang times in E, I and R. Immunity of an almost fixed length gives Hopf points.
ERLANG = Family(
    name="erlang",
    infected="E1 E2 I1 I2 I3",
    equations="""
        S = Lambda - beta*S*(I1 + I2 + I3) - mu*S + w*R6;
        E1 = beta*S*(I1 + I2 + I3) - (mu + k)*E1; E2 = k*E1 - (mu + k)*E2;
        I1 = k*E2 - (mu + r)*I1; I2 = r*I1 - (mu + r)*I2; I3 = r*I2 - (mu + r)*I3;
        R1 = r*I3 - (mu + w)*R1; R2 = w*R1 - (mu + w)*R2; R3 = w*R2 - (mu + w)*R3;
        R4 = w*R3 - (mu + w)*R4; R5 = w*R4 - (mu + w)*R5; R6 = w*R5 - (mu + w)*R6""",
    faces=(
        "S = Lambda/mu",
        """E1 = x; E2 = k*E1/(mu + k); I1 = k*E2/(mu + r); I2 = r*I1/(mu + r); I3 = r*I2/(mu + r);
        u = w/(mu + w); R1 = r*I3/(mu + w); R2 = u*R1; R3 = u*R2; R4 = u*R3; R5 = u*R4; R6 = u*R5;
        S = Lambda/mu - E1 - E2 - I1 - I2 - I3 - R1 - R2 - R3 - R4 - R5 - R6""",
    ),
    r0="beta*Lambda/mu*(k/(mu + k))^2*(1 + r/(mu + r) + (r/(mu + r))^2)/(mu + r)",
    vary="beta Lambda",
    draw="""mu = g(4e-5, 1e-3)*day; Lambda = mu*pop; r = 3*g(.05, .5)*day; k = r*g(.5, 10); w = 2*r*g(.003, .3);
        beta = r/3/pop*g(.8, 10)""",
)

# Four stages of unequal infectiousness, and a treatment of limited capacity: folds, and Hopf points next to them.
STAGED = Family(
    name="staged",
    infected="I1 I2 I3 I4",
    equations="""
        S = Lambda - beta*S*C - mu*S + w*T;
        I1 = beta*S*C - (mu + k1)*I1 - r*I1/(1 + a*I1);
        I2 = k1*I1 - (mu + k2)*I2;
        I3 = k2*I2 - (mu + k3)*I3;
        I4 = k3*I3 - (mu + d)*I4;
        T = r*I1/(1 + a*I1) - (mu + w)*T""",
    definitions="C = I1 + e2*I2 + e3*I3 + e4*I4",
    faces=(
        "S = Lambda/mu",
        """I1 = x; I2 = k1*x/(mu + k2); I3 = k2*I2/(mu + k3); I4 = k3*I3/(mu + d); T = r*x/(1 + a*x)/(mu + w);
        S = (Lambda - d*I4)/mu - I1 - I2 - I3 - I4 - T""",
    ),
    r0="beta*Lambda/mu*(1 + k1/(mu + k2)*(e2 + k2/(mu + k3)*(e3 + e4*k3/(mu + d))))/(mu + k1 + r)",
    vary="beta r Lambda e2",
    draw=f"""{LIFE} k1 = g(.005, .2)*day; k2 = k1*g(.03, 3); k3 = k1*g(.1, 3); d = k1*g(.1, 3); e2 = g(.02, 1);
        e3 = g(.02, 2); e4 = g(.01, 1); r = k1*g(.1, 30); a = (mu + k1)/Lambda*g(.3, 300); w = g(1e-4, .03)*day;
        beta = (mu + k1 + r)/pop/(1 + k1/(mu + k2)*(e2 + k2/(mu + k3)*(e3 + e4*k3/(mu + d))))*g(.3, 3)""",
)

# A leaky vaccine that wanes through three classes, and reinfection: up to several folds.
VACCINATION = Family(
    name="vaccination",
    infected="E I",
    equations="""
        S = Lambda - beta*S*I/N - (mu + phi)*S + w*V3;
        V1 = phi*S - s1*beta*V1*I/N - (mu + w)*V1;
        V2 = w*V1 - s2*beta*V2*I/N - (mu + w)*V2;
        V3 = w*V2 - s3*beta*V3*I/N - (mu + w)*V3;
        E = beta*(S + s1*V1 + s2*V2 + s3*V3 + rho*R)*I/N - (mu + k)*E;
        I = k*E - (mu + gamma + d)*I;
        R = gamma*I - rho*beta*R*I/N - mu*R""",
    definitions="N = S + V1 + V2 + V3 + E + I + R",
    faces=(
        """u = w/(mu + w); v = phi/(mu + w); S = Lambda/mu/(1 + v*(1 + u + u^2)); V1 = v*S; V2 = u*V1; V3 = u*V2""",
        """v1 = phi/(s1*x + mu + w); v2 = w*v1/(s2*x + mu + w); v3 = w*v2/(s3*x + mu + w);
        S = Lambda/(x + mu + phi - w*v3); V1 = v1*S; V2 = v2*S; V3 = v3*S;
        e = (mu + gamma + d)/k; t = gamma/(rho*x + mu);
        I = x*(S + s1*V1 + s2*V2 + s3*V3)/((mu + k)*e - rho*x*t); E = e*I; R = t*I""",
    ),
    r0="beta*(S + s1*V1 + s2*V2 + s3*V3)*mu/Lambda*k/(mu + k)/(mu + gamma + d)",
    vary="beta phi rho",
    draw=f"""{LIFE} k = g(.05, 1)*day; gamma = g(.02, .5)*day; d = mu*g(.01, 10); w = g(1e-4, .01)*day;
        phi = (mu + w)*g(.3, 30); s1 = g(.01, .3); s2 = s1^g(.5, 1); s3 = s2^g(.3, 1); rho = g(.05, 1.5);
        beta = (mu + gamma + d)*(mu + k)/k*(mu + w + 3*phi)/(mu + w + (s1 + s2 + s3)*phi)*g(.3, 1.5)""",
)

# Wards that fill up, and immunity that wanes: pairs of eigenvalues nearly collide, and Hopf points come in threes.
HOSPITAL = Family(
    name="hospital",
    infected="E A I H",
    equations="""
        S = Lambda - (f + phi + mu)*S + w*V + nu*R;
        V = phi*S - (s*f + w + mu)*V;
        E = f*(S + s*V + rho*R) - (k + mu)*E;
        A = q*k*E - (ga + mu)*A;
        I = (1 - q)*k*E - h*I/(1 + I/B) - (gi + mu)*I;
        H = h*I/(1 + I/B) - (gh + mu)*H;
        R = ga*A + gi*I + gh*H - (rho*f + nu + mu)*R""",
    definitions="f = beta*(I + A/2 + H/10)",
    faces=(
        "S = Lambda/mu*(w + mu)/(w + mu + phi); V = Lambda/mu - S",
        """I = x; H = h*x/(1 + x/B)/(gh + mu); E = ((gh + mu)*H + (gi + mu)*x)/(1 - q)/k; A = q*k*E/(ga + mu);
        f = beta*(x + A/2 + H/10); R = (ga*A + gi*x + gh*H)/(rho*f + nu + mu); v = phi/(s*f + w + mu);
        S = (Lambda/mu - E - A - I - H - R)/(1 + v); V = v*S""",
    ),
    r0="beta*(S + s*V)*k/(k + mu)*(q/2/(ga + mu) + (1 - q)*(1 + h/10/(gh + mu))/(h + gi + mu))",
    vary="phi w s",
    draw="""mu = g(3e-5, 5e-5)*day; Lambda = mu*pop; phi = g(.002, .008)*day; w = g(.002, .005)*day;
        nu = g(.003, .008)*day; s = g(.15, .35); rho = g(.05, .2); k = g(.15, .35)*day; q = g(.3, .5);
        ga = g(.15, .25)*day; gi = g(.06, .1)*day; gh = g(.05, .1)*day; h = g(.2, .4)*day; B = pop*g(3e-4, 5e-3);
        beta = g(.28, .6)*day/pop""",
    ceilings={"s": 1},
)

# Strain 2 escapes the immunity to strain 1, whose treatment saturates. Each strain alone is an invariant face.
STRAIN_1 = "I1 = x; H1 = r*x/(1 + a*x)/(mu + h); E1 = ((mu + g1)*x + (mu + h)*H1)/k1;"
TWO_STRAINS = Family(
    name="two_strains",
    infected="E1 I1 H1 E2 I2",
    equations="""
        S = Lambda - (b1*I1 + b2*I2 + mu)*S + w*R2;
        E1 = b1*S*I1 - (mu + k1)*E1;
        I1 = k1*E1 - (mu + g1)*I1 - r*I1/(1 + a*I1);
        H1 = r*I1/(1 + a*I1) - (mu + h)*H1;
        R1 = g1*I1 + h*H1 - (b2*I2 + mu)*R1;
        E2 = b2*(S + R1)*I2 - (mu + k2)*E2;
        I2 = k2*E2 - (mu + g2)*I2;
        R2 = g2*I2 - (mu + w)*R2""",
    faces=(
        "S = Lambda/mu",
        f"{STRAIN_1} R1 = (g1*x + h*H1)/mu; S = Lambda/mu - E1 - I1 - H1 - R1",
        "I2 = x; E2 = (mu + g2)*x/k2; R2 = g2*x/(mu + w); S = Lambda/mu - E2 - I2 - R2",
        f"""{STRAIN_1} e = (mu + g2)/k2; t = g2/(mu + w); n = (mu + k2)*e/b2;
        I2 = (Lambda/mu - n - E1 - I1 - H1)/(1 + e + t); E2 = e*I2; R2 = t*I2;
        R1 = (g1*x + h*H1)/(b2*I2 + mu); S = n - R1""",
    ),
    vary="b1",
    draw=f"""{LIFE} k1 = g(.1, 1)*day; k2 = g(.1, 1)*day; g1 = g(.02, .5)*day; g2 = g1*g(.3, 3); r = g1*g(.05, 5);
        h = g(.03, .3)*day; a = (mu + g1)/Lambda*g(.3, 100); w = mu*g(.1, 100);
        b1 = (mu + g1 + r)/pop*g(.5, 5); b2 = (mu + g2)/pop*g(.7, 5)""",
)

# Two SIR diseases, each of which makes its carriers more susceptible to the other. The letters of a state are its
# status in A and in B. Together they can persist where neither can alone.
CO_INFECTION = Family(
    name="co_infection",
    infected="IS II IR SI RI",
    equations="""
        SS = Lambda - (fA + fB + mu)*SS;
        IS = fA*SS - (sB*fB + gA + mu)*IS;
        RS = gA*IS - (fB + mu)*RS;
        SI = fB*SS - (sA*fA + gB + mu)*SI;
        SR = gB*SI - (fA + mu)*SR;
        II = sB*fB*IS + sA*fA*SI - (gA + gB + mu)*II;
        IR = gB*II + fA*SR - (gA + mu)*IR;
        RI = gA*II + fB*RS - (gB + mu)*RI;
        RR = gA*IR + gB*RI - mu*RR""",
    definitions="fA = bA*(IS + II + IR); fB = bB*(SI + II + RI)",
    faces=(
        "SS = Lambda/mu",
        "SS = Lambda/(x + mu); IS = x*SS/(gA + mu); RS = gA*IS/mu",
        "SS = Lambda/(x + mu); SI = x*SS/(gB + mu); SR = gB*SI/mu",
        # x is the force of B. That of A follows from B's balance, SS + sB*IS + RS = n.
        """n = (gB + mu)/bB; u = (sB + gA/(x + mu))/(sB*x + gA + mu); f = (n*(x + mu) - Lambda)/(Lambda*u - n);
        SS = Lambda/(f + x + mu); IS = f*SS/(sB*x + gA + mu); RS = gA*IS/(x + mu);
        SI = x*SS/(sA*f + gB + mu); SR = gB*SI/(f + mu); II = (sB*x*IS + sA*f*SI)/(gA + gB + mu);
        IR = (gB*II + f*SR)/(gA + mu); RI = (gA*II + x*RS)/(gB + mu); RR = (gA*IR + gB*RI)/mu""",
    ),
    vary="bA sA",
    draw=f"""{LIFE} gA = mu*g(.1, 300); gB = gA*g(.2, 5); sA = 1 + (1 + gB/mu)*g(.1, 30);
        sB = 1 + (1 + gA/mu)*g(.1, 30); bA = (mu + gA)/pop*g(.5, 3); bB = (mu + gB)/pop*g(.4, 2.5)""",
)

FAMILIES = (HOST_VECTOR, WEST_NILE, ERLANG, STAGED, VACCINATION, HOSPITAL, TWO_STRAINS, CO_INFECTION)
