// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* Whether a port or a pseudowire may forward now. */
#pragma once
#include "tables.h"

/* The members of the kernel's structures that are read. libbpf finds their offsets in the running kernel. */
typedef struct {
	int counter;
} __attribute__((preserve_access_index)) atomic_t;

struct net_device {
	atomic_t carrier_down_count;
} __attribute__((preserve_access_index));

struct sk_buff {
	struct net_device *dev;
} __attribute__((preserve_access_index));

/* What one run of the program reads once. */
struct run {
	struct node *node;
	__s64 now_ns;
};

static __always_inline enum drop check_gate(const struct run *run, __u32 gate)
{
	__u32 *state = row_of(&gates, gate);
	__u32 epoch = state ? READ_ONCE(*state) : GATE_CLOSED;
	__s64 silent_ns = run->now_ns - READ_ONCE(run->node->renewed_at_ns);

	if (epoch == GATE_CLOSED)
		return CLOSED;
	if (epoch == GATE_UNPROTECTED)
		return silent_ns > run->node->unprotected_lease_ns ? LEASE_EXPIRED : PASSES;
	return silent_ns > run->node->protected_lease_ns || epoch != READ_ONCE(run->node->epoch) ? LEASE_EXPIRED : PASSES;
}

/* Whether the frame's interface has lost carrier since its port was opened. Its bundle may have moved meanwhile. */
static __always_inline bool has_flapped(struct __sk_buff *skb, const struct port *port)
{
	struct net_device *device = 0;
	__u32 downs = 0;

	bpf_probe_read_kernel(&device, sizeof(device), &((struct sk_buff *)skb)->dev);
	bpf_probe_read_kernel(&downs, sizeof(downs), &device->carrier_down_count);
	return downs != port->carrier_downs;
}
