# Writes mixed.json, from the top of the checkout, with DEGREP_DATA set:
#   Rscript tests/inference/frozen/mixed.R
# All fits are by maximum likelihood. Rows at time 0 are the origin and are not scored.
suppressMessages({library(lme4); library(nlme)})

upstream <- function(path, ...) read.csv(file.path(Sys.getenv("DEGREP_DATA"), path), ...)
tidy <- function(unit, time, value, ...) subset(data.frame(unit = factor(unit), time, value, ...), time > 0)
lasers <- with(read.csv("data/lasers.csv"), tidy(unit, hours, current_increase_percent))
gaas <- with(upstream("gaas-lasers/GaAsLaser.csv"), tidy(Unit.Number, Hours, Percent.Increase))
wide <- upstream("metal-film-resistors/resistance_Tech.txt", sep = "\t")
resistors <- tidy(rep(names(wide)[-1], each = nrow(wide)), wide$time, unlist(wide[-1], use.names = FALSE))
alloy <- with(upstream("alloy-a/AlloyA.csv"), tidy(Specimen.Number, Millions.of.Cycles, Length..in.))
device <- with(upstream("device-b/DeviceB.csv"), tidy(Device.Number, Hours, Power.Drop..dB., celsius = DegreesC))
device$heat <- 11604.518 * (1 / (195 + 273.15) - 1 / (device$celsius + 273.15))

# Time goes to lmer in thousands of hours, and the rate comes back per hour.
tight <- lmerControl(optCtrl = list(xtol_abs = 1e-12, ftol_abs = 1e-14, xtol_rel = 1e-12))
straight <- function(data, formula, exponent = 1) {
  data$h <- (data$time / 1000)^exponent
  fit <- lmer(formula, data, REML = FALSE, control = tight)
  varied <- VarCorr(fit)$unit
  sd <- attr(varied, "stddev")
  found <- list(rate.mean = fixef(fit)[["h"]] / 1000^exponent, rate.sd = sd[["h"]] / 1000^exponent, noise = sigma(fit))
  if (length(fixef(fit)) == 2) found[[if (length(sd) == 2) "start.mean" else "start"]] <- fixef(fit)[[1]]
  if (length(sd) == 2) found <- c(found, start.sd = sd[[1]], correlation = attr(varied, "correlation")[1, 2])
  list(log_likelihood = c(logLik(fit)), parameters = found)
}
through_zero <- value ~ 0 + h + (0 + h | unit)

# Given its exponent a power curve is linear, so a search around lmer is exact.
power <- function(data) {
  score <- function(a) straight(data, through_zero, a)$log_likelihood
  exponent <- optimize(score, c(0.2, 1.5), maximum = TRUE, tol = 1e-8)$maximum
  found <- straight(data, through_zero, exponent)
  found$parameters$curve.exponent <- exponent
  found
}

# Given its rate, a Wiener process has independent steps, here all of 250 hours.
wiener <- function(data, rates_differ) {
  data <- data[order(data$unit, data$time), ]
  data$step <- ave(data$value, data$unit, FUN = function(value) diff(c(0, value)))
  fit <- if (rates_differ) lme(step ~ 1, data, ~ 1 | unit, method = "ML") else gls(step ~ 1, data, method = "ML")
  rate <- if (rates_differ) list(rate.mean = fixef(fit)[[1]] / 250, rate.sd = sqrt(getVarCov(fit)[1]) / 250)
          else list(rate = coef(fit)[[1]] / 250)
  list(log_likelihood = c(logLik(fit)), parameters = c(rate, diffusion = sigma(fit) / sqrt(250)))
}

# nlme linearises about each unit's own effects, so its answers are approximate.
nonlinear <- function(formula, data, random, start, jacobian = 0) {
  fixed <- reformulate("1", str2lang(paste(names(start), collapse = "+")))
  control <- nlmeControl(maxIter = 200, msMaxIter = 200)
  fit <- nlme(formula, data, fixed = fixed, random = random, groups = ~unit, start = start, method = "ML", control = control)
  varied <- as.matrix(fit$modelStruct$reStruct$unit) * sigma(fit)^2
  list(log_likelihood = c(logLik(fit)) + jacobian, mean = as.list(fixef(fit)), sd = as.list(sqrt(diag(varied))),
       correlation = cov2cor(varied)[1, ncol(varied)], noise = sigma(fit))
}
paris <- log(value) ~ log(0.9^(1 - exponent) + (1 - exponent) * rate * time) / (1 - exponent)
saturating <- value ~ -exp(log_rate) * (1 - exp(-time * exp(energy * heat - log_constant)))
near <- c(log_rate = 0.35, log_constant = 7.6, energy = 0.66)

# With the rate alone random, each unit's likelihood is one integral, which a fine grid does exactly.
device_by_grid <- function() {
  z <- seq(-8, 8, by = 0.002)
  score <- function(p) {
    h <- 1 - exp(-device$time * exp(p[4] * device$heat - p[3]))
    sums <- rowsum(cbind(1, device$value^2, device$value * h, h^2), device$unit)
    rate <- exp(p[1] + exp(p[2]) * z)
    squares <- sums[, 2] + 2 * outer(sums[, 3], rate) + outer(sums[, 4], rate^2)
    density <- exp(-squares / (2 * exp(2 * p[5])) - sums[, 1] * (p[5] + log(2 * pi) / 2))
    sum(log(density %*% (dnorm(z) * 0.002)))
  }
  top <- optim(c(0.3, log(0.25), 7.6, 0.66, log(0.04)), score, method = "BFGS",
               control = list(fnscale = -1, reltol = 1e-14, parscale = rep(0.01, 5), maxit = 500))
  p <- top$par
  h <- 1 - exp(-130000 * exp(p[4] * 11604.518 * (1 / 468.15 - 1 / 353.15) - p[3]))
  list(log_likelihood = top$value, failed = plnorm(0.5 / h, p[1], exp(p[2]), lower.tail = FALSE),
       parameters = list(rate.mu = p[1], rate.sigma = exp(p[2]), curve.time_constant = exp(p[3]),
                         celsius.energy = p[4], noise = exp(p[5])))
}

linear_models <- function(data) list(
  "GeneralPath()" = straight(data, through_zero),
  "GeneralPath(start=None)" = straight(data, value ~ h + (0 + h | unit)),
  "GeneralPath(start=Normal())" = straight(data, value ~ h + (h | unit)),
  "GeneralPath(Power())" = power(data),
  "WienerProcess()" = wiener(data, FALSE),
  "WienerProcess(rate=Normal())" = wiener(data, TRUE)
)
answers <- list(
  script = "mixed.R",
  versions = list(R = format(getRversion()), lme4 = format(packageVersion("lme4")), nlme = format(packageVersion("nlme"))),
  exact = list(
    lasers = linear_models(lasers),
    "gaas-lasers" = linear_models(gaas)[c(1, 4, 5, 6)],
    "metal-film-resistors" = list("GeneralPath(Power())" = power(resistors))
  ),
  nlme = list(
    "alloy-a" = nonlinear(paris, alloy, rate + exponent ~ 1, c(rate = 3.7, exponent = 2.5), -sum(log(alloy$value))),
    "device-b" = nonlinear(saturating, device, log_rate + log_constant ~ 1, near),
    "device-b, rate alone" = nonlinear(saturating, device, log_rate ~ 1, near),
    "device-b, constant alone" = nonlinear(saturating, device, log_constant ~ 1, near)
  ),
  grid = list("device-b, rate alone" = device_by_grid())
)
jsonlite::write_json(answers, "tests/inference/frozen/mixed.json", auto_unbox = TRUE, digits = I(10), pretty = TRUE)
