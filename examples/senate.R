# The Senate's voting network: a path, a choice on it, and a picture in senate.png.

fit <- covpath::path(data = covpath::senate)
print(fit)
chosen <- covpath::select_ebic(fit)
print(chosen)
png("senate.png", width = 12, height = 9, units = "in", res = 110)
plot(chosen$solution)
invisible(dev.off())
writeLines("The chosen network is drawn in senate.png.")
