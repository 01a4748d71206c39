"""One tool on one task: `python -m benchmarks.contestants TOOL TASK DATA.npz`.

Each tool gives, for a task, a function that does the work from arrays and returns the
log-likelihood. Intervals start from a fresh fit, since tools may keep their results.
"""

import json
import sys
import warnings

import numpy as np

from benchmarks import timing

STEP, LEVELS = 3.0, (1.0, 2.0)
MOST_R = 5  # ours needs a finite bound; surpyval has none
COMPOSED = {
    "limited": "limited(weibull)",
    "threshold": "threshold(weibull)",
    "mixture": "mixture(weibull, weibull)",
}


def bayesrel(task, time, event, system, covariates=()):
    import bayesrel as br

    def fit():
        if task.startswith("kijima"):
            model = br.RenewalModel(
                br.RepairData(time, system=system),
                "weibull",
                kijima=int(task[-1]),
                bounds={"r": (0, MOST_R)},
            )
        elif task == "step":
            profile = br.StressProfile.steps([0, STEP], LEVELS)
            model = br.StressModel(
                br.LifeData(time, event), "weibull", stress=profile, law="loglinear", use_stress=0.5
            )
        elif task == "modes":  # `system` holds each failure's mode
            data = br.LifeData(time, event, mode=np.where(event, system, None))
            model = br.CompetingModel(data, "weibull")
        elif task == "covariates":
            columns = {f"x{k}": column for k, column in enumerate(covariates)}
            data = br.LifeData(time, event, covariates=columns)
            model = br.LifetimeModel(data, "weibull", formula=" + ".join(columns))
        elif task in COMPOSED:
            model = br.LifetimeModel(br.LifeData(time, event), COMPOSED[task])
        else:
            model = br.LifetimeModel(
                br.LifeData(time, event), "stacy" if task == "stacy" else "weibull"
            )
        found = model.fit(seed=1)
        if task in ("bootstrap", "profile"):
            found.interval("beta", method=task, resamples=200)
        return found.loglik

    return fit


def surpyval(task, time, event, system, covariates=()):
    import surpyval as sp

    def fit():
        if task.startswith("kijima"):
            found = sp.GeneralizedRenewal.fit(time, system, kijima="i" * int(task[-1]))
            return found.log_likelihood
        if task == "step":
            return sp.WeibullAFT.fit_tvc(*rows.T[:4], rows[:, 4:]).log_likelihood
        if task == "modes":
            modes = np.where(event, system, None)
            return sp.ParametricCompetingRisks.fit(time, modes, 1 - event).log_likelihood
        if task == "covariates":
            return sp.WeibullAFT.fit(x=time, Z=covariates.T, c=1 - event).log_likelihood
        if task == "mixture":
            return sp.MixtureModel.fit(time, 1 - event, dist=sp.Weibull, m=2).log_likelihood
        if task in COMPOSED:
            options = {"lfp": task == "limited", "offset": task == "threshold"}
            return sp.Weibull.fit(time, 1 - event, **options).log_likelihood
        found = (sp.GeneralizedGamma if task == "stacy" else sp.Weibull).fit(time, 1 - event)
        if task in ("bootstrap", "profile"):
            found.param_cb("beta", method=task, n_boot=200, random_state=1)
        return found.log_likelihood

    if task == "step":
        first = [
            (i, 0, min(t, STEP), t > STEP or not e, LEVELS[0])
            for i, (t, e) in enumerate(zip(time, event))
        ]
        second = [
            (i, STEP, t, not e, LEVELS[1]) for i, (t, e) in enumerate(zip(time, event)) if t > STEP
        ]
        rows = np.array(sorted(first + second), dtype=float)
    return fit


def lifelines(task, time, event, system):
    import lifelines as ll

    fitter = ll.GeneralizedGammaFitter if task == "stacy" else ll.WeibullFitter
    # A short timeline spares it tables of the fitted curve that the others do not make.
    return lambda: fitter().fit(time, event, timeline=[1.0]).log_likelihood_


def reliability(task, time, event, system):
    from reliability.Fitters import Fit_Weibull_2P

    quiet = {"show_probability_plot": False, "print_results": False}
    return lambda: Fit_Weibull_2P(time[event == 1], time[event == 0], **quiet).loglik


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tool, task, path = sys.argv[1:]
    seconds, loglik = timing.warm(globals()[tool](task, **np.load(path)))
    print(json.dumps({"seconds": seconds, "loglik": float(loglik)}))
