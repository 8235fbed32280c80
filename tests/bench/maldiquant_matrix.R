# The workflow of MALDIquant's introduction, without its square root so that intensities keep their scale.
# Arguments: IN OUT HALF_WINDOW TOLERANCE SNIP_POINTS. Both files are doubles. IN has, for each spectrum, its length,
# masses and intensities. OUT has a column for each feature: its mass, its values, and 1 where it is a peak.
suppressMessages(library(MALDIquant))
arguments <- commandArgs(TRUE)
window <- as.integer(arguments[3])
tolerance <- as.numeric(arguments[4])

input <- file(arguments[1], "rb")
spectra <- list()
while (length(points <- readBin(input, "double")) == 1) {
  mass <- readBin(input, "double", points)
  spectra[[length(spectra) + 1]] <- createMassSpectrum(mass, pmax(readBin(input, "double", points), 0))
}
close(input)

options(warn = -1)
spectra <- smoothIntensity(spectra, method = "SavitzkyGolay", halfWindowSize = max(window %/% 2, 3))
spectra <- removeBaseline(spectra, method = "SNIP", iterations = as.integer(arguments[5]))
spectra <- calibrateIntensity(spectra, method = "TIC")
spectra <- alignSpectra(spectra, halfWindowSize = window, SNR = 3, tolerance = tolerance, allowNoMatches = TRUE)
peaks <- binPeaks(detectPeaks(spectra, halfWindowSize = window, SNR = 3), tolerance = tolerance)
picked <- intensityMatrix(peaks)
writeBin(as.vector(rbind(attr(picked, "mass"), intensityMatrix(peaks, spectra), !is.na(picked))), arguments[2])
