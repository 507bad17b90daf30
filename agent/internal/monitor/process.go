package monitor

import (
	"cmp"
	"runtime"
	"strconv"
	"strings"

	"github.com/VictoriaMetrics/metrics"
)

// addProcessSeries gives the library's process_* series the HELP texts that it leaves out.
func addProcessSeries(p *exposition) {
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	p.add("go_memstats_mallocs_total", "Objects that were allocated on the heap.", float64(heap.Mallocs))

	var text strings.Builder
	metrics.WriteProcMetrics(&text)
	for line := range strings.Lines(text.String()) {
		name, number, _ := strings.Cut(strings.TrimSpace(line), " ")
		if value, err := strconv.ParseFloat(number, 64); err == nil {
			p.add(name, cmp.Or(processHelp[strings.TrimPrefix(name, "process_")], "As the operating system reports it."), value)
		}
	}
}

var processHelp = map[string]string{
	"cpu_seconds_total":                     "CPU time, in user and kernel mode together.",
	"cpu_seconds_system_total":              "CPU time in kernel mode.",
	"cpu_seconds_user_total":                "CPU time in user mode.",
	"cgroup_cpu_throttled_seconds_total":    "Time for which the cgroup's CPU limit held it back.",
	"major_pagefaults_total":                "Page faults that read from storage.",
	"minor_pagefaults_total":                "Page faults that did not read from storage.",
	"num_threads":                           "Threads of the operating system.",
	"start_time_seconds":                    "When the agent started, in Unix time.",
	"open_fds":                              "Open file descriptors.",
	"max_fds":                               "The limit on open file descriptors.",
	"resident_memory_bytes":                 "Memory in RAM.",
	"resident_memory_peak_bytes":            "The most memory that was in RAM at once.",
	"resident_memory_anon_bytes":            "Memory in RAM that no file backs.",
	"resident_memory_file_bytes":            "Memory in RAM that is mapped from files.",
	"resident_memory_shared_bytes":          "Shared memory in RAM.",
	"virtual_memory_bytes":                  "Address space in use.",
	"virtual_memory_peak_bytes":             "The most address space that was in use at once.",
	"io_read_bytes_total":                   "Bytes read from files and sockets.",
	"io_written_bytes_total":                "Bytes written to files and sockets.",
	"io_read_syscalls_total":                "System calls that read.",
	"io_write_syscalls_total":               "System calls that wrote.",
	"io_storage_read_bytes_total":           "Bytes read from storage.",
	"io_storage_written_bytes_total":        "Bytes written to storage.",
	"pressure_cpu_waiting_seconds_total":    "Time in which some of the cgroup's tasks waited for a CPU.",
	"pressure_cpu_stalled_seconds_total":    "Time in which all of the cgroup's tasks waited for a CPU.",
	"pressure_io_waiting_seconds_total":     "Time in which some of the cgroup's tasks waited for I/O.",
	"pressure_io_stalled_seconds_total":     "Time in which all of the cgroup's tasks waited for I/O.",
	"pressure_memory_waiting_seconds_total": "Time in which some of the cgroup's tasks waited for memory.",
	"pressure_memory_stalled_seconds_total": "Time in which all of the cgroup's tasks waited for memory.",
}
