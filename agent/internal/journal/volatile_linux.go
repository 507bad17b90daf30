package journal

import "syscall"

// Volatile names the folder's file system if it is one that a reboot may empty.
func (f *Folder) Volatile() string {
	var stat syscall.Statfs_t
	if syscall.Fstatfs(int(f.dir.Fd()), &stat) != nil {
		return ""
	}
	return map[uint32]string{0x01021994: "tmpfs", 0x858458f6: "ramfs", 0x794c7630: "overlay"}[uint32(stat.Type)]
}
