# MALDIquant's usual steps on a folder of flex spectra. Prints the seconds that they take, without R's start-up.
suppressMessages({
  library(MALDIquant)
  library(MALDIquantForeign)
})
seconds <- system.time({
  spectra <- importBrukerFlex(commandArgs(TRUE)[1], verbose = FALSE)
  spectra <- smoothIntensity(spectra, method = "SavitzkyGolay", halfWindowSize = 10)
  spectra <- removeBaseline(spectra, method = "SNIP", iterations = 25)
  spectra <- calibrateIntensity(spectra, method = "TIC")
  peaks <- detectPeaks(spectra, method = "MAD", halfWindowSize = 20, SNR = 2)
  peaks <- warpMassPeaks(peaks, determineWarpingFunctions(peaks, tolerance = 0.002))
  matrix <- intensityMatrix(binPeaks(peaks, tolerance = 0.002))
})[["elapsed"]]
cat(seconds, "\n")
