package station

// StartCaptureFile has the engine repeat what a new capture file needs.
func (e *Engine) StartCaptureFile() { e.newCaptureFile(func() {}) }
