// Package firmware holds a C library: a rover's side of the protocol, for boards as small as an Arduino Uno.
// It has no Go code but its tests, which build the library for the host and run it against [link.Node].
// docs/arduino.md is the guide.
package firmware
