// Package unotest has only tests. They build the C library's examples for an Arduino Uno, and run them under simavr
// against the built program. They take minutes of real time, so they run only when ROVERDECK_UNO is set.
package unotest
