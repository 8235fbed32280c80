# MALDIquant's peaks of single spectra, down to S/N 1, prepared as in maldiquant_matrix.R.
# Arguments: IN OUT HALF_WINDOW SNIP_POINTS. Both files are doubles. IN has, for each spectrum, its length, masses and
# intensities. OUT has, for each peak, the number of its spectrum from 0, its mass and its S/N.
suppressMessages(library(MALDIquant))
arguments <- commandArgs(TRUE)
window <- as.integer(arguments[3])

options(warn = -1)
input <- file(arguments[1], "rb")
output <- file(arguments[2], "wb")
number <- 0
while (length(points <- readBin(input, "double")) == 1) {
  mass <- readBin(input, "double", points)
  spectrum <- createMassSpectrum(mass, pmax(readBin(input, "double", points), 0))
  spectrum <- smoothIntensity(spectrum, method = "SavitzkyGolay", halfWindowSize = max(window %/% 2, 3))
  spectrum <- removeBaseline(spectrum, method = "SNIP", iterations = as.integer(arguments[4]))
  peaks <- detectPeaks(spectrum, halfWindowSize = window, SNR = 1)
  writeBin(as.vector(rbind(number, mass(peaks), snr(peaks))), output)
  number <- number + 1
}
close(input)
close(output)
