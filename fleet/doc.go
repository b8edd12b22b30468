// Package fleet holds what is known of the rovers, the lander and the alarms, as a fold over a capture's records.
// The live station, replay and export all feed it the same records. It does no I/O and reads no clock.
package fleet
