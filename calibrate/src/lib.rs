//! Fits an optimizer's cost constants to measured time.
