# lme4's side of speed.py. Reads "TASK FILE CALLS" a line, and answers with CPU seconds and a log-likelihood.
suppressMessages(library(lme4))
cat(paste0("R ", getRversion(), ", lme4 ", packageVersion("lme4"), "\n"))
set.seed(1)

cpu <- function(code) sum(system.time(code)[c("user.self", "sys.self")])
b10 <- function(fit) 10 / (fixef(fit) + qnorm(0.9) * sqrt(VarCorr(fit)$unit[1]))
requests <- file("stdin", "r")
loaded <- ""
while (length(line <- readLines(requests, 1))) {
  words <- strsplit(line, "\t")[[1]]
  calls <- as.integer(words[3])
  if (words[2] != loaded) {
    loaded <- words[2]
    # In hours, lmer stops short of the optimum.
    readings <- transform(read.csv(loaded), unit = factor(unit), time = time / 1000)
  }
  suppressMessages(suppressWarnings(if (words[1] == "lmer") {
    taken <- cpu(for (i in seq_len(calls)) fit <- lmer(value ~ time + (time | unit), readings, REML = FALSE))
  } else {
    fit <- lmer(value ~ 0 + time + (0 + time | unit), readings, REML = FALSE)
    taken <- cpu(bootMer(fit, b10, nsim = calls))
  }))
  cat(sprintf("%.9f %.9f\n", taken / calls, logLik(fit)))
  flush(stdout())
}
