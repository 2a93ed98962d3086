//! Trains in time on the layout: paths, districts, blocking times and capacity. Knows nothing of CAD.
