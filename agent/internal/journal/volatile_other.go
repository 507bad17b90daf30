//go:build !linux

package journal

// Volatile names the folder's file system if it is one that a reboot may empty. Only
// Linux is asked.
func (f *Folder) Volatile() string { return "" }
