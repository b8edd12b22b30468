package share

// WatchWithClock is Watch on a computer whose time of day the test controls.
var WatchWithClock = watch
