"""XPPAUT's `.ode` files. Where XPP has a rule of its own, the expected value is what xppaut 6.11 computes."""

import math

import pytest
import sympy

import pydstool_epi as epi
from pydstool_epi.model.record import parameter_name

SEIR = """\
# SEIR with births
" {beta=1} a comment with an action
PAR Beta=.5, mu=1e-2 k = 0.2
p gamma=.25
number Pop=100
!births=MU*pop
force(i,n)=BETA*i/n
N=s+e+i+r
dS/dt=births-force(I,N)*S-mu*S
E'=force(I,N)*S \\
   -(k+mu)*E
I' = k*E-(gamma+mu)*I  # infectious
dR/dT=gamma*I-mu*R
aux prevalence=I/N
init s=99
i(0)=1
@ total=100
done
Notes may follow.
"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="mine.ode", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return epi.load(tmp_path / name, **options)

    return read


def slopes(model):
    point = {sympy.Symbol(name): model.start.get(name, 0) for name in model.states}
    point |= {sympy.Symbol(name): value for name, value in model.parameters.items()}
    return {state: float(equation.subs(point)) for state, equation in model.equations.items()}


def test_a_whole_file(read):
    model = read(SEIR, infected=["e", "i"])
    S, E, I, R, beta, mu = sympy.symbols("S E I R Beta mu")
    assert (model.name, model.states, model.infected) == ("mine", ("S", "E", "I", "R"), ("E", "I"))
    assert model.parameters == {"Beta": 0.5, "mu": 0.01, "k": 0.2, "gamma": 0.25}
    assert model.start == {"S": 99, "I": 1}
    assert model.equations["S"] == 100 * mu - beta * I * S / (S + E + I + R) - mu * S
    assert model.definitions["prevalence"] == I / (S + E + I + R)


def test_names_are_given_in_any_case(read):
    model = read(SEIR).with_parameters({"BETA": 2}).with_parameters({"Mu": 1})
    assert (model.parameters["Beta"], model.parameters["mu"], parameter_name(model, "beta", "vary")) == (2, 1, "Beta")
    with pytest.raises(epi.ModelError, match="Beta is set twice"):
        model.with_parameters({"BETA": 2, "beta": 3})
    with pytest.raises(epi.ModelError, match="'S': it is a state"):
        model.with_parameters({"s": 2})
    with pytest.raises(epi.ModelError, match="Did you mean 'beta'"):
        epi.load("sivs").with_parameters({"BETA": 2})


def test_the_same_file_saved_another_way(read):
    clean = read(SEIR)
    assert read(SEIR.replace("\n", "\r\n").encode("utf-16")) == clean
    assert read(SEIR.replace("-", "–").replace("*", "×").replace("'", "’").encode("cp1252")) == clean
    assert read(SEIR, "mine.ode.txt").equations == clean.equations


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2^3^2", 64),
        ("-a^2", -4),
        ("a**b/a/a", 2),
        ("a-(b-a)", 1),
        ("a/(b*a)", 1 / 3),
        ("5-a>0", 4),
        ("a*b>4", 0),
        ("1<a&b<4", 1),
        ("(a>b)|(a==2)", 1),
        ("(a!=2)+2*(a<=2)", 2),
        ("not(0)*3", 3),
        ("heav(a-2)", 1),
        ("sign(a-2)", 0),
        ("if(a)then(b)else(4)^2", 9),
        ("IF(a>b)THEN(1)ELSE(if(a<b)then(2)else(3))", 2),
        ("log(a)+ln(b)+log10(100)", math.log(6) + 2),
        ("max(a,b)*min(a,b)+abs(-a)", 8),
        ("mod(-1,3)+10*flr(-1.5)", -18),
        (
            "atan2(a,-b)+atan2(-a,-b)/2+atan2(a,b)/4+atan2(a,a-2)",
            math.atan2(2, -3) / 2 + math.atan2(2, 3) / 4 + math.pi / 2,
        ),
        ("sum(1,4)of(i'^2)+sum(2,1)of(a)", 30),
        ("shift(a,1)", 3),
        ("f(b,a+1)", 0),
        ("Pi", math.pi),
    ],
)
def test_a_formula_has_the_value_that_xpp_gives(read, formula, value):
    model = read(f"par a=2,b=3\nx'={formula}\nf(a,t)=a-t")
    assert slopes(model)["x"] == pytest.approx(value, rel=1e-14)


def test_arrays(read):
    model = read(
        "number n=3\npar c[1..3]=2\nx0=sum(0,n-1)of(shift(x1,i'))\nx[1..3]'=c[j]*x[j-1]+[j*10]\nx[1..3](0)=[j]*c1\n"
        "%[1..2]\nu[j]=x[j+1]\ny[j]'=u[j]-y[j]\n%\ninit y[1..2]=1"
    )
    assert slopes(model) == {"x1": 34, "x2": 24, "x3": 38, "y1": 3, "y2": 5}


def test_a_derived_parameter_follows(read):
    model = read("x'=a\n!a=b+1\n!b=c*2\npar c=3")
    assert (slopes(model)["x"], slopes(model.with_parameters({"c": 5}))["x"]) == (7, 11)


def test_a_quantity_may_be_defined_below_its_use(read):
    text = "par r0=4, days=10, mu=0.001\nb=r0*(g+mu)\ng=1/days\ns'=mu-b*s*i-mu*s\ni'=b*s*i-(g+mu)*i\ninit s=0.99,i=0.01"
    assert read(text, infected=["i"]).r0() == pytest.approx(4, rel=1e-12)
    assert slopes(read("x'=a\na=f(2)\nf(u)=u*n\nn=x+y\ny'=0\ninit x=3,y=4"))["x"] == 14


def test_a_rate_given_as_a_fraction_can_be_varied(read):
    model = read("par g=0.1, mu=0.01\n!b=9/30\ns'=mu-b*s*i-mu*s\ni'=b*s*i-(g+mu)*i", infected=["i"])
    points = epi.diagram(model, {"b": (0.05, 0.5)}).points
    assert list(points.kind) == ["BP"] and points.b[0] == pytest.approx(0.11, rel=1e-9)


def test_only_what_is_derived_from_numbers_is_a_parameter(read):
    model = read("number k=2\n!mu=1/(70*365)\n!two=k\n!twice=2*MU\nf(u)=u*mu\n!thrice=f(3)\nn=2\nx'=twice+thrice+n")
    assert model.parameters == {"mu": 1 / (70 * 365)}
    assert slopes(model.with_parameters({"mu": 1}))["x"] == 7


def test_a_name_that_we_reserve(read):
    assert read("par or=2,or_=3\nx'=OR*or_").parameters == {"or__": 2, "or_": 3}


@pytest.mark.parametrize(
    ("lines", "notice"),
    [
        ("aux clock=t", "aux clock (line 3)"),
        ("aux P.E.=x", "aux P.E. (line 3)"),
        ("b=c\nc=ran(1)", "the unused quantity c (line 4), the unused quantity b (line 3)"),
        ("b=c\nc=x\ny'=b", "used above the line that defines it: c (line 4)"),
        ("hand=sin(t)", "the unused quantity hand (line 3)"),
        ("set fast {a=5}\n@ dt=.1", "set (line 3), @ options (line 4)"),
        ("y'=if(x+a>1)then(1)else(0)", "line 3: XPP compares before it adds"),
        ("x(0)=a-1", "does not work out: x = 1"),
        ("x(0)=ran(1)", "random or depend on time (line 3)"),
        ("# the rate \\beta\ny'=1", "joins to the comment above it by its \\ (line 4)"),
        ("S'=-a*S*J\nL'=a*S*J-L\nJ'=L-J\nR'=J", "--infected L,J"),
        ("I'=a*(1-I)*I-I", "--infected I"),
    ],
)
def test_nothing_is_silently_ignored(read, caplog, lines, notice):
    read(f"par a=2\nx'=-a*x\n{lines}")
    assert notice in caplog.text


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("y'=-y+a*exp(t)*x-1", "'t' is time, in the term 'a*exp(t)*x'"),
        ("b=a*exp(T)\ny'=b", "line 3, read as 'a*exp(t)', column 7: 't' is time"),
        ("y'=1-a*delay(y,2)", "'delay' is a delay, in the term 'a*delay(y,2)'"),
        ("y'=1-a*y(t-2)", "is a delay, in the term 'a*y(t-2)'"),
        ("wiener w\ny'=a*w-y", "'w' is noise, in the term 'a*w'"),
        ("y'=normal(0,1)", "'normal' is noise"),
        ("markov z 2\n{0} {1}\n{1} {0}", "markov"),
        ("y(t+1)=y", "difference equation"),
        ("@ meth=discrete", "difference equation"),
        ("y(t)=int{exp(-t)#y}", "Volterra"),
        ("0=x+y\nsolv y=1", "algebraic equation"),
        ("table w % 3 0 1 t\ny'=w(y)", "'w', in the term 'w(y)', is a table"),
        ("global 1 x-1 {x=0}", "'global 1 x-1 {x=0}' on line 3"),
        ("#include other.ode", "#include"),
        ("y'=erf(y)", "'erf'"),
        ("y'=mod(y,2)", "'mod', in the term 'mod(y,2)', is supported only on numbers"),
        ("par mu=1/(70*365)", "reads mu=1/(70*365) as 1. Give a number, or !mu=1/(70*365)"),
        ("par mu=0,5", "a comma or a space splits the number"),
        ("par A=1", "already declared, as 'a' on line 1"),
        ("b=b+1\ny'=b", "b -> b is circular"),
        ("b=c\nc=d\nd=ran(1)\ny'=b", "'ran' is noise"),
        ("!b=x", "'x' is no parameter"),
        ("aux b=x\ny'=b", "'b' is an aux quantity"),
        ("par gamma=1\ny'=gama", "Did you mean 'gamma'?"),
        ("y'=a x", "write a*x"),
        ("init z=1", "'z' has an initial value, but no equation"),
        ("f(u)=f(u)\ny'=f(y)", "circular"),
        ("y[j]'=1", "outside an array"),
        ("y[1..2]'=y[j", "not closed"),
        ("y'=1/(a-a)", "line 3, read as '1/(a - a)'"),
        ("define b=1", "not a line of XPP"),
    ],
)
def test_a_refusal_names_the_construct(read, lines, message):
    with pytest.raises(epi.ModelError) as caught:
        read(f"par a=2\nx'=-a*x\n{lines}")
    assert message in str(caught.value)


def test_events_can_be_ignored(read, caplog):
    assert read("x'=-x\nglobal 1 x-1 {x=0}", ignore_events=True).states == ("x",)
    assert "ignored the events" in caplog.text
