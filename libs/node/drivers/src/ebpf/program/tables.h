// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * All that the driver tells the program. `tables.ts` has the same layouts.
 *
 * The driver writes the arrays through shared memory while frames pass. So each word means something by itself, a row
 * is filled before another points to it, and a row that was freed rests before it is used again. Row 0 stands for none.
 */
#pragma once
#include <linux/bpf.h>
#include <stdbool.h>
#include <bpf/bpf_helpers.h>

#define READ_ONCE(word) (*(volatile typeof(word) *)&(word))

/* A flow's hash picks one of this many buckets, over which the ports of a bundle or the next hops of a route repeat. */
#define BUCKETS 64
/* Ethernet, IPv4 and UDP, and as many labels as a Linux route can have. */
#define MAX_HOP_HEADER (14 + 20 + 8 + 4 * 30)
#define MAX_VPLS_ENDPOINTS 1024
#define LACPDU_OCTETS 124

struct node {
	__s64 renewed_at_ns;
	/* The lease of what another member may take over, and of all else. */
	__s64 protected_lease_ns;
	__s64 unprotected_lease_ns;
	__u64 unknown_labels;
	__u64 unknown_vlans;
	/* Random and odd, so that no customer can choose addresses that crowd another's out. */
	__u64 address_seed;
	/* Rises when the protected lease is renewed too late, which closes every gate that was opened before. */
	__u32 epoch;
	__be32 address;
	__u32 copy_ifindex;
	/* For the gateway: the silence that ended the last epoch. */
	__u32 lapse_ms;
	/* The rows of `ports` whose CEs have been sent away since the protected lease ran out. */
	__u32 dismissed_ports;
	/* The other end of the copy interface. */
	__u32 cut_ifindex;
};

/* A gate holds one of these, or the epoch in which it was opened. */
enum { GATE_CLOSED, GATE_UNPROTECTED };

struct port {
	__u32 ifindex;
	__u32 circuit;
	__u32 gate;
	__u32 mtu;
	__u32 is_bundled;
	/* How often a bundle's port had lost carrier when it was opened. */
	__u32 carrier_downs;
	/* The last one that the gateway sent. */
	__u8 lacpdu[LACPDU_OCTETS];
	__u32 unused;
};

/* A bundle, or a plain port. */
struct circuit {
	/* The attachment that takes every frame. */
	__u32 whole;
	__u32 has_several_ports;
	__u16 ports[BUCKETS];
};

enum drop { PASSES = -1, CLOSED, LEASE_EXPIRED, NO_PATH, TOO_BIG, MALFORMED, WRONG_SOURCE, SPLIT_HORIZON, WRONG_TAGS, DROP_CAUSES };

/* Bits of `receiving`, and of `sending` below the peer's label. */
enum { CONTROL_WORD = 1, FLOW_LABEL = 2, PROBES = 4 };

struct traffic {
	__u64 packets;
	__u64 bytes;
};

/* An attachment or a pseudowire. */
struct endpoint {
	/* Of a VPLS. 0 in a VPWS. */
	__u32 lan;
	/* In a VPLS, its next endpoint. In a VPWS, where this one's frames go. */
	__u32 next;
	/* One of these two is 0. */
	__u32 circuit;
	__u32 path;
	union {
		struct {
			__u32 vlan;
			__u32 inner_vlan;
			/* How many tags stand for the attachment in the service: its innermost ones, or a dummy. */
			__u32 crossing_tags;
			/* In a VPWS, a pseudowire that takes the place of `next` as soon as its gate opens; or 0. */
			__u32 planned;
		};
		struct {
			__u32 gate;
			__u32 sending;
			__u32 receiving;
			/* RFC 4448, 4.3: the id to write into the outer tag, or 0. */
			__u32 requested_vlan;
		};
	};
	struct traffic in, out;
	/* A frame that passes needs only what is above, which is one cache line. */
	__u64 drops[DROP_CAUSES];
};

/* What a VPLS has beside its endpoints. */
struct lan {
	__u32 first;
	/* An address of another generation has been flushed. Never 0. */
	__u32 generation;
	__u32 addresses;
	__u32 max_addresses;
	__u32 ageing_ticks;
	__u32 unused;
	__u64 unlearnt;
};

/* The way to a remote PE. */
struct path {
	/* The peer's address with MPLS in UDP, and otherwise 0. */
	__be32 udp_peer;
	__u32 has_several_hops;
	__u16 hops[BUCKETS];
};

/* Never changed while a path has it. */
struct hop {
	__u32 ifindex;
	__u32 mtu;
	__u32 length;
	/* Where `header` has its IPv4 header, whose length is 0; or 0 for none. */
	__u32 ip_at;
	__u8 header[MAX_HOP_HEADER + 14];
};

struct label {
	__u32 endpoint;
	/* A transport label that ends at this node. */
	__u32 is_popped;
};

#define REPEAT_SLOTS (1 << 16)
#define REPEAT_WORDS 7

/* The BFD packet that keeps coming in a pseudowire, in the slot of its label. The pacer writes all but `heard_at_ns`. */
struct repeat {
	__s64 heard_at_ns;
	/* 0 in a free slot. */
	__u32 label;
	__u32 length;
	__u64 packet[REPEAT_WORDS];
};

/* A tick is 2^20 ns. */
#define TICK_SHIFT 20
#define ENDPOINT_BITS 18
#define ADDRESS_BITS 20
#define VLAN_SLOT_BITS 19
#define VLAN_PROBES 16

/* A slot of the table of learnt addresses. */
struct address {
	/* The row of its VPLS in the top 16 bits, and the MAC address. 0 in a free slot. */
	__u64 key;
	/* Its generation, above the row of its endpoint. */
	__u32 place;
	__u32 seen_tick;
};

#define SHARED_ARRAY(name, row, count)           \
	struct {                                 \
		__uint(type, BPF_MAP_TYPE_ARRAY);  \
		__uint(map_flags, BPF_F_MMAPABLE); \
		__uint(max_entries, count);        \
		__type(key, __u32);                \
		__type(value, row);                \
	} name SEC(".maps")

SHARED_ARRAY(nodes, struct node, 1);
SHARED_ARRAY(gates, __u64, 1 << 18);
SHARED_ARRAY(ports, struct port, 1 << 14);
SHARED_ARRAY(circuits, struct circuit, 1 << 14);
SHARED_ARRAY(endpoints, struct endpoint, 1 << ENDPOINT_BITS);
SHARED_ARRAY(lans, struct lan, 1 << 16);
SHARED_ARRAY(paths, struct path, 1 << 12);
SHARED_ARRAY(hops, struct hop, 1 << 14);
SHARED_ARRAY(labels, struct label, 1 << 20);
SHARED_ARRAY(repeats, struct repeat, REPEAT_SLOTS);
SHARED_ARRAY(addresses, struct address, 1 << ADDRESS_BITS);
/* Open-addressed. A slot has a circuit, its VLANs and a row of `endpoints`, which is 0 once the slot is free again. */
SHARED_ARRAY(vlans, __u64, 1 << VLAN_SLOT_BITS);

/* By interface index, a row of `ports`. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 1 << 14);
	__type(key, __u32);
	__type(value, __u32);
} port_rows SEC(".maps");

static __always_inline void *row_of(void *table, __u32 row)
{
	return bpf_map_lookup_elem(table, &row);
}

/* Starts to read a row that will be needed, so that the processor waits for it and for another at once. */
static __always_inline void prefetch(void *table, __u32 row)
{
	__u32 *word = row_of(table, row);

	if (word)
		READ_ONCE(*word);
}
