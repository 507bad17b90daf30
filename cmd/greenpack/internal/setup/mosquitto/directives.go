package mosquitto

import (
	"slices"
	"strings"
)

// A name that ends in _ stands for all that begin with it.
var (
	// harmless directives have no bearing on who may connect, or on what a client may do.
	harmless = strings.Fields(`
		allow_duplicate_messages allow_zero_length_clientid auto_id_prefix autosave_ check_retain_source connection_messages log_ max_ maximum_qos
		memory_limit message_size_limit persistence persistence_ persistent_client_expiration pid_file queue_qos0_messages retain_available
		retained_persistence retry_interval set_tcp_nodelay store_clean_interval sys_interval upgrade_outgoing_qos websockets_
		bind_address bind_interface http_dir protocol socket_domain
		cafile capath certfile ciphers ciphers_tls1.3 crlfile dhparamfile keyfile require_certificate tls_
		address addresses bridge_ cleansession clientid connection idle_timeout keepalive_interval local_cleansession local_clientid notification_topic
		notifications notifications_local_only password remote_ restart_timeout round_robin start_type threshold topic try_private username`)
	// ofListener directives do have one, but with per_listener_settings only on the listener that they follow.
	ofListener = strings.Fields(`
		auth_opt_ auth_plugin auth_plugin_ mount_point plugin plugin_opt_ psk_file psk_hint use_identity_as_username use_subject_as_username
		use_username_as_clientid`)
)

func listed(key string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return key == name || strings.HasSuffix(name, "_") && strings.HasPrefix(key, name)
	})
}

// set takes a directive. One that it does not know may decide on logins, as plugin_load does in Mosquitto 2.1.
func (b *Broker) set(key, value, port string) {
	ours := !b.perListener || len(b.ports) == 0 || b.ports[len(b.ports)-1] == port
	setting := map[string]*string{"password_file": &b.passwordFile, "acl_file": &b.aclFile, "allow_anonymous": &b.anonymous}[key]
	switch {
	case key == "listener" || key == "port":
		b.ports = append(b.ports, strings.Fields(value)[0])
	case key == "per_listener_settings":
		b.perListener = value == "true"
	case key == "user":
		b.user = value
	case key == "log_dest" && strings.HasPrefix(value, "file"):
		b.logFile = strings.TrimSpace(strings.TrimPrefix(value, "file"))
	case key == "topic" && strings.Contains(" "+strings.ReplaceAll(value, "$SYS", ""), " $"):
		b.dollarTopic = value
	case setting != nil && ours:
		*setting = value
	case setting != nil, listed(key, harmless), listed(key, ofListener) && (!ours || value == "false"):
	case b.unknown == "":
		b.unknown = key
	}
}
