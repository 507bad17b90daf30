// Package localname resolves names in .local. Go's resolver knows no multicast DNS, and without cgo it cannot call the
// system's, so getent does that.
package localname

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os/exec"
	"strings"
)

// Resolve takes a host and its port, and puts an IP address in place of a host in .local. It returns any other as it is.
func Resolve(ctx context.Context, address string) (string, error) {
	host, port, _ := net.SplitHostPort(address) // the dialler says what is wrong with it
	if !strings.HasSuffix(strings.TrimSuffix(strings.ToLower(host), "."), ".local") {
		return address, nil
	}
	answer, _ := exec.CommandContext(ctx, "getent", "ahosts", "--", host).Output() // a failure prints no address
	var found netip.Addr
	for word := range strings.FieldsSeq(string(answer)) {
		if ip, err := netip.ParseAddr(word); err == nil && (!found.IsValid() || ip.Is4() && !found.Is4()) { // many devices listen on IPv4 alone
			found = ip
		}
	}
	if found.IsValid() {
		return net.JoinHostPort(found.String(), port), nil
	}
	if _, err := net.DefaultResolver.LookupHost(ctx, host); err == nil { // some networks have .local in their DNS
		return address, nil
	}
	return "", fmt.Errorf("%s is not found: check that it is on and that this machine has libnss-mdns, or give its IP address", host)
}

// Dial is that of a [net.Dialer], after Resolve.
func Dial(ctx context.Context, network, address string) (net.Conn, error) {
	address, err := Resolve(ctx, address)
	if err != nil {
		return nil, err
	}
	return new(net.Dialer).DialContext(ctx, network, address)
}
