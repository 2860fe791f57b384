// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* Gives Belay's sockets the datagrams for a UDP port of its own address, whoever has bound that port on every address. */
#include <linux/bpf.h>
#include <linux/in.h>
#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

char LICENSE[] SEC("license") = "Dual MIT/GPL";

#define AF_INET 2

/* port-steering.ts writes the same layout. */
struct destination {
	__u32 family;
	__u32 port;
	/* 0 unless the address is link-local. */
	__u32 ifindex;
	__be32 address[4];
};

/* The kernel takes a socket out when it is closed. */
struct {
	__uint(type, BPF_MAP_TYPE_SOCKHASH);
	__uint(max_entries, 16384);
	__uint(key_size, sizeof(struct destination));
	__uint(value_size, sizeof(__u64));
} sockets SEC(".maps");

SEC("sk_lookup")
int steer(struct bpf_sk_lookup *packet)
{
	if (packet->protocol != IPPROTO_UDP)
		return SK_PASS;
	struct destination to = { packet->family, packet->local_port };
	if (to.family == AF_INET) {
		to.address[0] = packet->local_ip4;
	} else {
		/* The verifier allows no computed offset into the context. */
		to.address[0] = packet->local_ip6[0];
		to.address[1] = packet->local_ip6[1];
		to.address[2] = packet->local_ip6[2];
		to.address[3] = packet->local_ip6[3];
		if ((to.address[0] & bpf_htonl(0xffc00000)) == bpf_htonl(0xfe800000))
			to.ifindex = packet->ingress_ifindex;
	}
	struct bpf_sock *socket = bpf_map_lookup_elem(&sockets, &to);
	if (socket) {
		/* This fails where an earlier program has chosen a socket, so a second gateway takes nothing from the first. */
		bpf_sk_assign(packet, socket, 0);
		bpf_sk_release(socket);
	}
	return SK_PASS;
}
