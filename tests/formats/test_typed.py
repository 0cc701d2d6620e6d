"""Equations as they are typed, and as a manuscript has them."""

from pathlib import Path

import pytest

from symstab import InputError, Model, formats, load


def equations(text):
    return "; ".join(f"{x}: {rate}" for x, rate in formats.read(text).tables["equations"].items())


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("dx/dt = r x (1 - x/K)", "x: r*x*(1 - x/K)"),
        ("x′ = 2x − x²y × 3\nẏ = √x", "x: 2*x - x^2*y*3; y: sqrt(x)"),
        ("d/dt x = -x(t), d y(t)/dt = x", "x: -x; y: x"),
        ("N' = rN(1 - N/K); r = 1; K = 2", "N: r*N*(1 - N/K)"),
        ("N' = rN; rN = 1; r = 2", "N: rN"),
        ("N' = rN\nwhere r > 0", "N: r*N"),
        ("parameters: a, Km\nm' = a(m + 1)/Km", "m: a*(m + 1)/Km"),
        ("x' = a(x + 1) - a x", "x: a*(x + 1) - a*x"),
        ("x' = a(x + 1)\na(u) = u^2", "x: (x + 1)^2"),
        ("S' = Λ − βSI − μₕS\nI' = βSI", "S: Lambda - beta*S*I - mu_h*S; I: beta*S*I"),
        ("x' = Vmax x/(K + x) - delta x", "x: Vmax*x/(K + x) - delta*x"),
        ("x' = ½x² - ¾", "x: 1/2*x^2 - 3/4"),
        ("𝑥' = 𝑎 𝑥ⁿ", "x: a*x^n"),
        ("x' = e^(-c x) + e^-x", "x: exp(-c*x) + exp(-x)"),
        ("x' = e x - e^2", "x: e*x - e^2"),
        ("x' = sin x cos x - sin^2(x) + |x - |a||", "x: sin(x)*cos(x) - sin(x)^2 + abs(x - abs(a))"),
        ("x' = max(0,1 - x) - 0,5x", "x: max(0, 1 - x) - 0.5*x"),
        ("C dV/dt = I - V", "V: (I - V)/C"),
        ("-d[A]/dt = k[A]^2", "A: -k*A^2"),
        ("dx/dτ = sin(τ)", "x: sin(t)"),
        ("1. x' = a +\n  b   (2.1)\n2. y' = (x\n - y)\n + 1.", "x: a + b; y: x - y + 1"),
        ("A + 2 B -> C; k1", "A: -k1*A*B^2; B: -2*k1*A*B^2; C: k1*A*B^2"),
        ("2X + Y → 3X, k\nX <- ; a b", "X: k*X^2*Y + a*b; Y: -k*X^2*Y"),
        ("x' = -x^2(t) + x(t)^2 (1 - x(t))", "x: -x^2 + x^2*(1 - x)"),
        ("dSdt = -b * S\ndI_dt = S.^2 .* I", "S: -b*S; I: S^2*I"),
        ("h' = h∞ - h", "h: h_inf - h"),
        ("E + S -> E; k", "S: -k*E*S"),
    ],
)
def test_typed(text, read):
    assert equations(text) == read


def test_reactions():
    assert load(Path(__file__).parent / "samples" / "reactions.txt") == Model(
        {
            "S": "feed - kf*E*S + kr*ES",
            "E": "-kf*E*S + kr*ES + kcat*ES",
            "ES": "kf*E*S - kr*ES - kcat*ES",
            "P": "kcat*ES - 2*drain*P^2",
        },
        {"feed": 0.5, "kf": 2, "kr": 1, "kcat": 3, "drain": 0.25},
        initial={"S": 0, "E": 1, "ES": 0, "P": 0},
    )


@pytest.mark.parametrize(
    "value",
    ["0.3 per day", "0.3 day^-1", "0.3/day", "3e-1 mM⁻¹ s⁻¹", "3 x 10^-1 /year", "0.3 (rate of contact)", "0.3 [1/h]"],
)
def test_a_unit_is_no_factor(value):
    model = formats.read(f"x' = -k x\nk = {value}\nx(0) = 5 people")
    assert model == Model({"x": "-k*x"}, {"k": 0.3}, initial={"x": 5})
    assert any("no conversion of units" in note for note in model.notes)


def test_a_name_after_a_number_is_a_factor():
    model = formats.read("x' = -a x - b - c - m\na = 2 m\nb = 2 rate\nc = 1/m")
    assert model.tables["definitions"] == {"a": "2*m", "b": "2*rate", "c": "1/m"}


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x' = x - x3", 'write "x^3"'),
        (r"\[\dot x = -kx\] for $k = 0.1, 0.2$", "more values"),
        (r"\begin{align} \dot x &= y \\ x + y &= 1 \end{align}", '"x + y = 1" is passed over'),
    ],
)
def test_what_may_be_misread_is_said(text, note):
    model = formats.read(text)
    assert not model.values and note in " ".join(model.notes)


def test_a_unit_in_a_manuscript():
    assert formats.read(r"\[\dot x = -kx\] with $k = 0.5\,\mathrm{day}^{-1}$").values["k"] * 2 == 1


def test_values_definitions_and_assumptions():
    text = "SI model\nS' = -b S I/N\nI' = b S I/N - c I\nN(t) = S + I\nb = c = 2 d=1\nS = 5\nreal: I\nc > d"
    model = formats.read(text)
    assert model == Model(
        {"S": "-b*S*I/N", "I": "b*S*I/N - c*I"},
        {"b": 2, "c": 2, "d": 1},
        definitions={"N": "S + I"},
        initial={"S": 5},
        assume={"real": ["I"], "conditions": ["c > d"]},
    )
    assert model.name == "SI model"
    assert "Read: dS/dt = -b*S*I/N" in model.notes


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("dN/dt = rN", 'line 1: "rN" is not declared.*Write "r\\*N"'),
        ("S' = -betaSI\nI' = 1", 'Write "beta\\*S\\*I"'),
        ("x' = abc\na = 1, ab = 1, bc = 1, c = 1", 'can be read as "a\\*bc" or "ab\\*c"'),
        ("x' = a(x + 1)", 'a product or a function. Write "a\\*\\("'),
        ("x' = a(x + 1)\ny' = b(x - y)", 'line 1: .*add the line "parameters: a, b"'),
        ("x' = (x + 1)(t)", "an argument or a factor"),
        ("x' = -x^2(t - 1)", "delay"),
        ("x' = -k x\nk = 0.1–0.3", "line 2: .*a range or a difference"),
        ("x' = -k x\nk = 0.1, 0.3", "line 2: .*more values"),
        ("dT*/dt = 1", "x_star"),
        ("x' = k - d x\nd = 1\nk = 2 d^-1", 'line 3: .*"d" can be a unit or a name'),
        ("x' = f(x)", "looks like a function"),
        ("x' = x(0) - x", "looks like a function"),
        ("x' = a/b x", "where the denominator ends"),
        ("x' = x^ny\nn = 1, y = 1", "where the exponent ends"),
        ("x' = e^-2t", "where the exponent ends"),
        ("x' = sin a x", 'argument of "sin" ends'),
        ("x' = e x e^(-x)", "Write exp"),
        ("x' = x 2", "a sign is missing"),
        ("x' = 1½", '"½"'),
        ("- dx/dt = x", "a sign or start an item"),
        ("x' = a x\nb x", 'line 2: "b x" has no "="'),
        ("x' = 1\nx' = 2", "line 2: x has an equation already, on line 1"),
        ("x' = a\na = 1\na = 2", "line 3: a is 2 here, but 1 on line 2"),
        ("x' = a b\na = 1", '"b" has no value'),
        ("x' = 1\nX(0) = 1", 'Did you mean "x"'),
        ("x' + y' = 1", "not one derivative"),
        ("x' = 1\ny' = dx/dt", "only on the left"),
        ("x'' = -x", "higher order"),
        ("A -> B", "a rate constant for each direction"),
        ("A <-> B; k", "2 in all"),
        ("A -> B; k*A", "rate constant alone"),
        ("A -> B; k\nA' = 1", "reactions change it too"),
        ("x' = -x(t - tau)", "delay"),
        ("x(t+1) = r x(t)", "map"),
        ("x[n+1] = r x[n]", "map"),
        ("dx = a x dt + s dW", "noise"),
        ("x' = 1\nwhen x > 1, x = 0", "event"),
        ("r = 1", "no equations"),
    ],
)
def test_typed_refusal(text, said):
    with pytest.raises(InputError, match=said):
        formats.read(text)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        (r"\frac{dN}{dt} = rN\left(1 - \frac{N}{K}\right)", "N: r*N*(1 - N/K)"),
        (r"\dot{x}_1 = \beta_1x_1x_2 \\ \dot{x_2} = -\mu_{h}^2 x_2", "x1: beta1*x1*x2; x2: -mu_h^2*x2"),
        (r"\dot x = a, \quad \dot y = \frac{emxy}{a+x}", "x: a; y: e*m*x*y/(a + x)"),
        ("\\dot x = a\n\\dot y = b\n - y", "x: a; y: b - y"),
        (r"\begin{cases} x' = \frac12 x^2y \end{cases}", "x: 1/2*x^2*y"),
        (r"\[\left\{\begin{array}{rcl} \frac{d}{dt}S(t) &=& -S(t) \end{array}\right.\]", "S: -S"),
        (r"\begin{align*} x^\prime &= a \\ &\quad - b \tag{1}\\ y' &= x \end{align*}", "x: a - b; y: x"),
        (r"$\tau\dfrac{\mathrm{d}V}{\mathrm{d}t} = V_{\max} - 0{,}5\,V$", "V: (V_max - 0.5*V)/tau"),
        (r"$-\frac{d[A]}{dt} = k_{-1}[A]$", "A: -k_m1*A"),
        (r"\dot x = \mathrm{IPTG}\,\bar{K}x^* - {x \over 2}", "x: IPTG*K_bar*x_star - x/2"),
        (r"\frac{dES}{dt} = -kES", "ES: -k*ES"),
        (r"\dot x = xe^{-ax} + \mathrm{e}^x - \sqrt[3]{x}", "x: x*exp(-a*x) + exp(x) - x^(1/3)"),
        (r"\dot x = \ln x - \tanh{x} + \exp\left(-x\right)", "x: log(x) - tanh(x) + exp(-x)"),
        (r"\dot x = \sigma(1 - x) - \sigma x", "x: sigma*(1 - x) - sigma*x"),
        (r"$\dot x = a(1 - x)$, where $a > 0$", "x: a*(1 - x)"),
        (
            r"\dot x = \begin{cases} a & \text{if } x \le 1 \\ -x & \text{otherwise} \end{cases}",
            "x: ifelse(x <= 1, a, -x)",
        ),
        (r"\dot I = \frac{I(t)}{1 + I^{2}(t)}", "I: I/(1 + I^2)"),
        ("\\dot x = \\sigma(1 - x) - g_{L}(x - 2)\nparameters: sigma, g_L", "x: sigma*(1 - x) - g_L*(x - 2)"),
        (r"{\displaystyle \tau {\dot {v}}=RI_{\rm {ext}} - v_\infty}", "v: (R*I_ext - v_inf)/tau"),
        (r"\dot x = \underbrace{rx}_{\text{new growth}} - \textcolor{red}{d}x && \text{(prey)}", "x: r*x - d*x"),
        (r"\frac{\dd[\text{ES}]}{\dd t} = -k_{\text{cat}}[\text{ES}] \quad \text{complex}", "ES: -k_cat*ES"),
        (r"\dot x = a - y =: f(x,y) \\ \dot y = g(x, y) = x", "x: a - y; y: x"),
        (r"\dot r_i = w_i - r_i", "r_i: w_i - r_i"),
        (r"\partial_t x = \mu x", "x: mu*x"),
        (r"\def\d#1{\frac{d#1}{dt}} \[ \d{x} = f(x) \] with $f(u) = -u^3$", "x: -x^3"),
    ],
)
def test_latex(text, read):
    assert equations(text) == read


def test_a_manuscript_is_searched_for_what_the_equations_need():
    model = formats.read(r"""
        It costs \$5. Let $N = S + I$, $R_0 = \beta/\gamma$ and $t = 0$.  % \[ \dot S = 0 \]
        \begin{align} \dot S &= -\beta SI/N \\ \dot I &= \beta SI/N - \gamma I \end{align}
        with $S(0) = S_0 \geq 0$. If $I = 0$ then $\dot S = 0$. For $\gamma = 1$,
        \[ J = \begin{pmatrix} 0 & 1 \\ 1 & 0 \end{pmatrix} \]
    """)
    assert model == Model({"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I"}, definitions={"N": "S + I"})
    assert "No value was found for beta, so those of gamma are not used." in model.notes


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (r"\dot x = \sigma(1 - x)", "a product or a function"),
        (r"\dot x = \myrate x", r'does not know "\\myrate"'),
        (r"\dot x = \input{other}", r'does not know "\\input"'),
        (r"\dot x = x \text{ in the lake}", "stand in a formula"),
        (r"\dot x = x^{(1)}", "a label or a power"),
        (r"\dot N_i = r_i N_i, \quad i = 1,2", "several states"),
        (r"\dot x_n = x_{n-1} - x_n", "several states"),
        (r"\begin{align} \dot x &= y \\ 0 &= x - y \end{align}", "algebraic equation"),
        (r"\begin{align} \dot x &= y \\ D^\alpha y &= x \end{align}", "fractional"),
        (r"\[ \dot x = y \] \[ \frac{d^\alpha y}{dt^\alpha} = x \]", "fractional"),
        (r"\dot x = \sum_i x_i", "each term"),
        (r"\dot x = \frac{a}{b", '"}" is missing'),
        ("\n\\begin{align}\\dot x = 1", "line 2: .*not closed"),
        ("\\begin{align}\n\\dot x &= 1 \\\\\n\\dot y &= +\n\\end{align}", "line 3: .*a term is missing"),
        (r"\[\dot x = 1\] \[\dot x = 2\]", "Keep one system"),
        (r"\ddot x = -x", "higher order"),
        (r"\frac{d^2x}{dt^2} = -x", "higher order"),
        (r"\dot x = -x(t - \tau)", "delay"),
        (r"\dot x = \int_0^t x", "integral"),
        (r"\begin{equation} x_{n+1} = r x_n \end{equation}", "map"),
        (r"\begin{equation} dX = \mu X dt + \sigma X dW \end{equation}", "noise"),
        (r"\frac{\partial u}{\partial t} = \frac{\partial^2 u}{\partial x^2}", "in space"),
    ],
)
def test_latex_refusal(text, said):
    with pytest.raises(InputError, match=said):
        formats.read(text)
