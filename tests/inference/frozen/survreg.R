# Makes survreg.json. Run in this folder, with DEGREP_DATA set: Rscript survreg.R
library(survival)

upstream <- function(path) read.csv(file.path(Sys.getenv("DEGREP_DATA"), path), check.names = FALSE)
tidy <- function(time, failed = TRUE, count = 1, celsius = NA) {
  data.frame(lower = time, upper = ifelse(rep_len(failed, length(time)), time, NA), count, celsius)
}
shock <- upstream("shock-absorbers/ShockAbsorber.csv")
device <- upstream("device-a/DeviceA.csv")
cage <- upstream("bearing-cage/BearingCage.csv")

# inspected.csv is simulated. It mixes exact, right-, left- and interval-censored lives, with counts.
inspected <- with(read.csv("inspected.csv"), data.frame(
  lower = ifelse(time == 0, NA, time), upper = until, count, celsius, volts
))

heat <- "I(11604.518 / (celsius + 273.15))"
cases <- list(
  "shock-absorbers" = list(tidy(shock[[1]], shock[[3]] == "Failed"), "1"),
  "ball-bearings" = list(tidy(upstream("ball-bearings/LZbearing.csv")[[1]]), "1"),
  "bearing-cage" = list(tidy(cage$Hours, cage[[2]] == "Failed", cage$Count), "1"),
  "device-a" = list(tidy(device$Hours, device[[2]] == "Failed", device$Count, device$DegreesC), heat),
  "plain" = list(inspected, "1"),
  "arrhenius and power" = list(inspected, paste(heat, "+ log(volts)")),
  "log-linear and factors" = list(inspected, "celsius + factor(volts)")
)

answer <- function(case, dist) {
  formula <- as.formula(paste('Surv(lower, upper, type = "interval2") ~', case[[2]]))
  data <- case[[1]]
  fit <- survreg(formula, data, weights = count, dist = dist,
                 control = survreg.control(maxiter = 200, rel.tolerance = 1e-12))
  b10 <- predict(fit, data.frame(celsius = 40, volts = 10), type = "quantile", p = 0.1)
  list(log_likelihood = fit$loglik[2], coefficients = I(unname(coef(fit))), sigma = fit$scale,
       errors = I(unname(sqrt(diag(fit$var)))), b10 = unname(b10))
}
families <- c(weibull = "weibull", lognormal = "lognormal", exponential = "exponential")
fits <- lapply(cases, function(case) lapply(families, function(dist) answer(case, dist)))
made <- list(script = "survreg.R", r = as.character(getRversion()),
             survival = as.character(packageVersion("survival")), fits = fits)
jsonlite::write_json(made, "survreg.json", auto_unbox = TRUE, digits = 10, pretty = TRUE)
