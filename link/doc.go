// Package link is the radio protocol as a state machine: stop-and-wait, conversations and the mesh.
// The station, the rovers and the simulator all run it.
//
// A [Node] does no I/O, starts no goroutine and reads no clock. Its owner hands it each frame that arrives,
// calls [Node.Poll] after that, after every other call and at [Node.Deadline], and transmits what Poll returns.
package link
