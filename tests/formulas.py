"""Published life distributions as formulas, and their values by mpmath from Python's own reading of the text."""

import mpmath

# Every difference in these can be rewritten.
STABLE = {
    "weibull": "cdf=1-exp(-(t/s)^b)",
    "generalised exponential": "cdf=(1-exp(-lam*t))^a",
    "exponentiated weibull": "cdf=(1-exp(-lam*t^b))^a",
    "inverse weibull": "cdf=exp(-lam*t^(-a))",
    "gompertz": "sf=exp(-(lam/c)*(exp(c*t)-1))",
    "lomax": "sf=(1+t/b)^(-a)",
    "burr": "cdf=1-(1+(t/s)^c)^(-k)",
    "loglogistic": "cdf=(t/s)^b/(1+(t/s)^b)",
    "chen": "sf=exp(lam*(1-exp(t^b)))",
    "nadarajah-haghighi": "sf=exp(1-(1+lam*t)^a)",
    "marshall-olkin": "sf=a*exp(-lam*t)/(1-(1-a)*exp(-lam*t))",
    "lindley": "cdf=1-(1+th+th*t)/(1+th)*exp(-th*t)",
    "exponentiated power lindley": "cdf=(1-(1+th*t^b/(1+th))*exp(-th*t^b))^a",
    "xgamma": "sf=(1+th+th*t+th^2*t^2/2)/(1+th)*exp(-th*t)",
    "kumaraswamy weibull": "cdf=1-(1-(1-exp(-(lam*t)^c))^a)^b",
    "generalised inverted exponential": "cdf=1-(1-exp(-lam/t))^a",
    "alpha power exponential": "cdf=(a^(1-exp(-lam*t))-1)/(a-1)",
    "exponential poisson": "cdf=(1-exp(-th*(1-exp(-lam*t))))/(1-exp(-th))",
    "dus exponential": "cdf=(exp(1-exp(-lam*t))-1)/(exp(1)-1)",
    "mixture": "sf=0.3*exp(-a*t)+0.7*exp(-b*t)",
    "lognormal": "cdf=Phi(log(t/m)/s)",
    "birnbaum-saunders": "cdf=Phi((sqrt(t/b)-sqrt(b/t))/a)",
    "tanh": "cdf=tanh(lam*t)",
    "half-logistic": "cdf=(1-exp(-t/s))/(1+exp(-t/s))",
    "modified weibull": "sf=exp(-a*t^b*exp(lam*t))",
    "linear failure rate": "sf=exp(-a*t-b*t^2/2)",
    "flexible weibull": "sf=exp(-exp(a*t-b/t))",
    "generalised gamma": "cdf=gammainc(k,(t/s)^b)",
    "weibull-g": "cdf=1-exp(-a*((1-exp(-lam*t))^c/(1-(1-exp(-lam*t))^c))^b)",
}
# These keep a difference, so that a tail comes from the density.
CANCELLING = {
    "exponential logarithmic": "sf=log(1-(1-p)*exp(-b*t))/log(p)",
    "half-normal": "cdf=erf(t/s)",
    "sine exponential": "cdf=sin(pi/2*(1-exp(-lam*t)))",
    "half-cauchy": "cdf=2/pi*atan(t/s)",
    "inverse gaussian": "cdf=Phi(sqrt(l/t)*(t/m-1))+exp(2*l/m)*Phi(-sqrt(l/t)*(t/m+1))",
    "hypoexponential": "sf=(b*exp(-a*t)-a*exp(-b*t))/(b-a)",
}
PUBLISHED = STABLE | CANCELLING

_NAMES = {name: getattr(mpmath, name) for name in ("exp", "log", "sqrt", "tanh", "sin", "atan", "erf", "pi")} | {
    "Phi": mpmath.ncdf,
    "gammainc": lambda k, x: mpmath.gammainc(k, 0, x, regularized=True),
    "mpf": mpmath.mpf,
}


def plain_cdf(formula, **values):
    """As a function of t, in mpmath's current precision."""
    side, _, text = formula.partition("=")
    code = compile(text.replace("^", "**").replace("0.3", "mpf('0.3')").replace("0.7", "mpf('0.7')"), side, "eval")

    def cdf(t):
        given = eval(code, _NAMES, {name: mpmath.mpf(each) for name, each in (values | {"t": t}).items()})
        return given if side == "cdf" else 1 - given

    return cdf


def plain_logs(formula, t, digits=700, **values):
    """log F, log R and log f."""
    with mpmath.workdps(digits):
        cdf, t, step = plain_cdf(formula, **values), mpmath.mpf(t), mpmath.mpf(10) ** -30
        density = (cdf(t * (1 + step)) - cdf(t * (1 - step))) / (2 * t * step)
        return [float(mpmath.log(each).real) for each in (cdf(t), 1 - cdf(t), density)]
