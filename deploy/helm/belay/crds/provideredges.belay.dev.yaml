# Made by `npm run docs`: change the code, not this file.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: provideredges.belay.dev
spec:
  group: belay.dev
  scope: Namespaced
  names:
    kind: ProviderEdge
    plural: provideredges
    singular: provideredge
    shortNames:
      - pe
    categories:
      - belay
  versions:
    - name: v1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Router id
          type: string
          jsonPath: .spec.router-id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Revision
          type: string
          jsonPath: .status.revision
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Applied")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Build
          type: string
          jsonPath: .status.build
          priority: 1
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Applied")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: The settings of the node that has this resource's name.
          required:
            - spec
          properties:
            spec:
              type: object
              x-kubernetes-preserve-unknown-fields: true
              required:
                - router-id
              properties:
                description:
                  description: 'Free text. Value: text of at most 1000 characters.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                router-id:
                  description: 'The LSR Id and the LMP Node_Id. Value: an IPv4 address such as 10.0.0.1.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                address:
                  description: 'What sockets bind to. Default: the router id. Value: an IPv4 address such as 10.0.0.1.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                sender-name:
                  description: "The ICC Sender Name. Default: the node's name. Value: a name of 1 to 80 octets without control characters."
                  x-kubernetes-int-or-string: true
                  nullable: true
                dataplane:
                  description: 'What carries out the decisions. A node with ports must name one, except in a lab or a simulation. Value: one of none, ebpf, linux, ovs, external.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                lease:
                  description: 'How long ports forward without a renewal. Default: follows from BFD. Value: a duration with its unit, from 5ms to 1m.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                external:
                  description: Settings of the `external` data plane.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                    - socket
                  properties:
                    socket:
                      description: 'The Unix socket on which the desired state is served; relative to the working directory. Value: a path.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                  nullable: true
                ovs:
                  description: Settings of the `ovs` data plane.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                    - bridge
                  properties:
                    bridge:
                      description: 'The bridge to program. Value: an interface name of 1 to 20 octets without spaces or quotes.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    run-dir:
                      description: "The directory of Open vSwitch's sockets. Value: a path. Default: /var/run/openvswitch."
                      x-kubernetes-int-or-string: true
                      nullable: true
                  nullable: true
                protocol-ports:
                  description: Other ports than the standard ones, the same on all peers.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  properties:
                    ldp:
                      description: 'LDP, on UDP and TCP. Value: a whole number from 1 to 65535. Default: 646.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    bfd:
                      description: 'Single-hop BFD. Value: a whole number from 1 to 65535. Default: 3784.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    bfd-multihop:
                      description: 'Multihop BFD. Value: a whole number from 1 to 65535. Default: 4784.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    lmp:
                      description: 'LMP. Value: a whole number from 1 to 65535. Default: 701.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                  nullable: true
                ldp:
                  description: LDP timers and sizes.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  properties:
                    hello-interval:
                      description: 'How often targeted Hellos are sent. Value: a duration with its unit, from 10ms to 1d. Default: 5s.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    hello-hold:
                      description: 'The Hello hold time that is proposed. Value: a duration with its unit, from 1s to 65534s in whole seconds. Default: 45s.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    keepalive:
                      description: 'The KeepAlive time that is proposed. Value: a duration with its unit, from 1s to 65534s in whole seconds. Default: 180s.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    max-pdu-length:
                      description: 'The largest PDU that is proposed. Value: a whole number from 256 to 65535. Default: 4096.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                  nullable: true
                limits:
                  description: Past these, a Connect is refused with "count exceeded".
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  properties:
                    iccp-connections:
                      description: 'The most ICCP connections: one a group and member. Value: a whole number from 0 to 1000000. Default: 4096.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    application-connections:
                      description: 'The most application connections. Value: a whole number from 0 to 1000000. Default: 8192.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                  nullable: true
                label-range:
                  description: "The labels that pseudowires are given. The host's routing daemon must give none of them. Default: 524288-1048575."
                  x-kubernetes-preserve-unknown-fields: true
                  nullable: true
                log:
                  description: The local log.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  properties:
                    retain:
                      description: 'How much of the log the data directory keeps. The last two segments always stay: about 2 MB, or six snapshots of a large node. Value: a size such as 512MiB or 2GB, at least 1MiB. Default: 1GiB.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                  nullable: true
                syslog:
                  description: Sends alarms as syslog (RFC 5424).
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                    - address
                  properties:
                    address:
                      description: "The collector's address. Value: an IPv4 or IPv6 address."
                      x-kubernetes-int-or-string: true
                      nullable: true
                    port:
                      description: 'Its UDP port. Value: a whole number from 1 to 65535. Default: 514.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                    facility:
                      description: 'The facility code: 16 to 23 are local0 to local7. Value: a whole number from 0 to 23. Default: 23.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                  nullable: true
                alertmanager:
                  description: Sends alarms to Prometheus's Alertmanager.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                    - url
                  properties:
                    url:
                      description: Its URL, or that of each Alertmanager of a cluster.
                      x-kubernetes-preserve-unknown-fields: true
                      nullable: true
                  nullable: true
                peers:
                  description: 'LDP peers by name: members of a group, and remote PEs.'
                  type: object
                  additionalProperties:
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    required:
                      - address
                    properties:
                      address:
                        description: "The peer's LDP transport address. Value: an IPv4 address such as 10.0.0.1."
                        x-kubernetes-int-or-string: true
                        nullable: true
                      description:
                        description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      shutdown:
                        description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                        type: boolean
                        nullable: true
                      bfd:
                        description: 'BFD settings, or false for none. Default: 50ms x 3 for a member or a tracked peer; a remote PE is offered 100ms x 3.'
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      backup-address:
                        description: 'Another address of the peer, watched by a second BFD session. Value: an IPv4 or IPv6 address, or one such as fe80::1%eth0.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      backup-local-address:
                        description: "This end of the backup session. Default: the node's address. Value: an IPv4 or IPv6 address, or one such as fe80::1%eth0."
                        x-kubernetes-int-or-string: true
                        nullable: true
                      backup-multihop:
                        description: 'Whether the backup session is multihop. Default: as `bfd.multihop`. Value: true or false.'
                        type: boolean
                        nullable: true
                      password-file:
                        description: 'The file that holds the TCP MD5 key, of at most 80 bytes; relative to this file. Value: a path.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      ttl-security:
                        description: 'RFC 6720: the most hops to the peer, or true for one.'
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      iccp-capability:
                        description: 'With `cisco`, the ICCP capability is also sent as TLV 0x0405. Value: one of standard, cisco. Default: standard.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      dedicated-session:
                        description: 'Opens a second LDP session, for ICCP alone (RFC 7275, 4.6). The peer must support that, or it sees no ICCP and both forward. Value: true or false. Default: false.'
                        type: boolean
                        nullable: true
                      transport:
                        description: How pseudowire traffic reaches this peer.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        properties:
                          encapsulation:
                            description: 'Plain MPLS, or MPLS in UDP (RFC 7510), for which an IP route is enough. The same at both ends. Default: `mpls`. Value: one of mpls, udp.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          interface:
                            description: "The core interface. Default: the host's route decides. Value: an interface name of 1 to 20 octets without spaces or quotes."
                            x-kubernetes-int-or-string: true
                            nullable: true
                          next-hop:
                            description: "The next hop's MAC address, with `interface`. Value: a unicast MAC address such as 02:00:00:00:01:00."
                            x-kubernetes-int-or-string: true
                            nullable: true
                          labels:
                            description: Outer labels to push, outermost first, below any of the route's.
                            x-kubernetes-preserve-unknown-fields: true
                            nullable: true
                          local-labels:
                            description: Outer labels that arrive from the core and are popped.
                            x-kubernetes-preserve-unknown-fields: true
                            nullable: true
                        nullable: true
                    nullable: true
                  nullable: true
                redundancy-groups:
                  description: The groups that the node belongs to.
                  type: array
                  items:
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    required:
                      - id
                      - members
                    properties:
                      id:
                        description: 'The RG ID: the same on every member. Value: a whole number from 1 to 4294967295.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      description:
                        description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      shutdown:
                        description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                        type: boolean
                        nullable: true
                      members:
                        description: The peers in the group. The node's own name may be listed too.
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      core-interfaces:
                        description: 'The node is isolated while all of these are down. Default: found on the host. `[]` is none.'
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      track-peers:
                        description: The node is isolated while BFD to all of these is down.
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      startup-delay:
                        description: 'How long a starting node waits for members that are silent. Value: a duration with its unit, from 0ms to 1d. Default: 10s.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      recovery-delay:
                        description: 'How long a node stays standby after core isolation. Value: a duration with its unit, from 0ms to 1d. Default: 180s.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      mlacp:
                        description: Multi-chassis LACP.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                          - node-id
                          - system-id
                        properties:
                          node-id:
                            description: 'Unique among the members. Value: a whole number from 0 to 7 (port numbers have three bits for it).'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          system-id:
                            description: 'The LACP system id that this node proposes. Value: a unicast MAC address such as 02:00:00:00:01:00.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          system-priority:
                            description: 'The group takes the system with the lowest value. Value: a whole number from 0 to 65535. Default: 32768.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          bundles:
                            description: The link aggregation groups that span the members.
                            type: array
                            items:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                              required:
                                - name
                                - roid
                                - key
                                - ports
                              properties:
                                name:
                                  description: 'Unique in the node, among bundles and services. Value: a name of 1 to 20 octets without control characters.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                description:
                                  description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                shutdown:
                                  description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                                  type: boolean
                                  nullable: true
                                customer:
                                  description: 'Who it is sold to. Value: a name of 1 to 200 octets without control characters.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                circuit:
                                  description: 'The circuit that it is a part of. Default: one under its own name. Value: a name of 1 to 80 octets without control characters.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                roid:
                                  description: 'The Redundant Object ID: the same on every member, unique in the group. Value: a number from 1 to 2^64-1, in decimal or 0x hex.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                key:
                                  description: 'The LACP key: the same on every member. Value: a whole number from 1 to 65535.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                port-priority:
                                  description: 'The member with the lowest value is preferred. Value: a whole number from 0 to 65535. Default: 32768.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                ports:
                                  description: The interfaces that face the customer, as names or mappings.
                                  x-kubernetes-preserve-unknown-fields: true
                                  nullable: true
                                revertive:
                                  description: 'Whether the preferred member takes the bundle back once it has recovered. Value: true or false. Default: false.'
                                  type: boolean
                                  nullable: true
                                revert-delay:
                                  description: 'How long a recovered member waits before it reverts. Value: a duration with its unit, from 0ms to 1d. Default: 0s.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                min-links:
                                  description: 'With fewer working ports, the bundle fails over. Value: a whole number from 1 to 4096. Default: 1.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                max-links:
                                  description: 'The most ports that forward at once. Default: all. Value: a whole number from 1 to 4096.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                mac:
                                  description: "The aggregator's address. Default: the system id. Value: a unicast MAC address such as 02:00:00:00:01:00."
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                lacp:
                                  description: 'False for a CE that does not speak LACP. Value: true or false. Default: true.'
                                  type: boolean
                                  nullable: true
                                lacp-rate:
                                  description: 'Asks the CE for a LACPDU every 1 s, or every 30 s. Value: one of fast, slow. Default: fast.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                partner:
                                  description: "The CE's LACP system id. A port that leads to another is not used. Default: learnt. Value: a unicast MAC address such as 02:00:00:00:01:00."
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                fallback:
                                  description: Forwards on one port until the CE speaks LACP, as for a server that boots from the network.
                                  type: object
                                  x-kubernetes-preserve-unknown-fields: true
                                  properties:
                                    after:
                                      description: 'How long the CE has carrier and sends no LACPDU before one port forwards. Value: a duration with its unit, from 0ms to 1d. Default: 60s.'
                                      x-kubernetes-int-or-string: true
                                      nullable: true
                                  nullable: true
                                mode:
                                  description: '`active-active` needs `dataplane: external` and a forwarder that declares it. Value: one of active-standby, active-active. Default: active-standby.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                switchover:
                                  description: 'How the CE is told which PE to use. Default: `dynamic-priority`, or `link-down` without LACP. Value: one of dynamic-priority, link-down.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                shares-bridge:
                                  description: 'With `dataplane: linux`: it may be in one bridge and VLAN with other bundles that say so, and hear them. Value: true or false. Default: false.'
                                  type: boolean
                                  nullable: true
                              nullable: true
                            nullable: true
                        nullable: true
                    nullable: true
                  nullable: true
                services:
                  description: Pseudowire services.
                  type: array
                  items:
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    required:
                      - name
                    properties:
                      name:
                        description: 'Unique in the node, among bundles and services. Value: a name of 1 to 80 octets without control characters.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      description:
                        description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      shutdown:
                        description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                        type: boolean
                        nullable: true
                      customer:
                        description: 'Who it is sold to. Value: a name of 1 to 200 octets without control characters.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      circuit:
                        description: 'The circuit that it is a part of. Default: one under its own name. Value: a name of 1 to 80 octets without control characters.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      type:
                        description: 'Point to point, or multipoint. Value: one of vpws, vpls. Default: vpws.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      mtu:
                        description: 'The interface MTU that is signalled: the same at both ends. Value: a whole number from 64 to 65535. Default: 1500.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      ignore-mtu:
                        description: 'Comes up whatever MTU the remote PE signals, 0 or none included. Value: true or false.'
                        type: boolean
                        nullable: true
                      control-word:
                        description: 'Whether the control word is preferred. Value: true or false. Default: true.'
                        type: boolean
                        nullable: true
                      flow-label:
                        description: 'Offers flow labels (RFC 6391), by which the core can balance its flows. Value: true or false.'
                        type: boolean
                        nullable: true
                      probe:
                        description: 'BFD inside each pseudowire (RFC 5885), or false for none. Default: 1s x 3 where both ends can. Only turning it on or off interrupts.'
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      mac-limit:
                        description: 'The most addresses that a VPLS learns; frames to others are flooded. Default: 131072 with `ebpf`, 65536 with `ovs`. Value: a whole number from 1 to 500000.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      mac-ageing:
                        description: 'How long a VPLS remembers an address that is silent. Default: 300s. Value: a duration with its unit, from 1s to 65535s in whole seconds.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      pw-type:
                        description: "Raw mode, which strips the service's VLAN tag, or tagged mode, which carries one (RFC 4448, 4.4). Value: one of ethernet, ethernet-tagged. Default: ethernet."
                        x-kubernetes-int-or-string: true
                        nullable: true
                      attachment:
                        description: The attachment circuit, or a list of them.
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      follow:
                        description: Bundles whose role the service takes, beside those that it is attached to.
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      fail-bundle:
                        description: 'Whether losing every pseudowire moves its bundles. Default: if another member can then carry more of their services. Value: true or false.'
                        type: boolean
                        nullable: true
                      mode:
                        description: "RFC 6870's mode on a remote PE. Default: `redundancy.mode`, or `independent`. Value: one of independent, independent-switchover, master, slave."
                        x-kubernetes-int-or-string: true
                        nullable: true
                      redundancy:
                        description: Elects the active member with PW-RED.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                          - group
                          - roid
                        properties:
                          group:
                            description: 'The redundancy group. Value: a whole number from 1 to 4294967295.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          roid:
                            description: 'The Redundant Object ID: the same on every member, unique in the group. Value: a number from 1 to 2^64-1, in decimal or 0x hex.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          mode:
                            description: 'The same on every member. Default: `independent`. Value: one of independent, independent-switchover, master, slave.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                        nullable: true
                      pseudowires:
                        description: The pseudowires to remote PEs. A service without any joins its own attachments.
                        type: array
                        items:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          required:
                            - peer
                          properties:
                            peer:
                              description: 'The remote PE. Value: a name of at most 80 letters, digits, dots, hyphens and underscores that starts with a letter or digit.'
                              x-kubernetes-int-or-string: true
                              nullable: true
                            description:
                              description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                              x-kubernetes-int-or-string: true
                              nullable: true
                            shutdown:
                              description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                              type: boolean
                              nullable: true
                            pw-id:
                              description: 'The PW ID of a PWid FEC: the same at both ends. Value: a whole number from 1 to 4294967295.'
                              x-kubernetes-int-or-string: true
                              nullable: true
                            generalized:
                              description: A Generalized PWid FEC, instead of `pw-id`.
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                              required:
                                - saii
                                - taii
                              properties:
                                agi:
                                  description: 'The Attachment Group Identifier. Default: a null one. Value: a name of 1 to 80 octets without control characters.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                saii:
                                  description: "This end's Attachment Individual Identifier. Value: a name of 1 to 80 octets without control characters."
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                taii:
                                  description: "The remote end's Attachment Individual Identifier. Value: a name of 1 to 80 octets without control characters."
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                              nullable: true
                            group-id:
                              description: 'The Group ID, for wildcard withdrawals and status. Value: a whole number from 0 to 4294967295. Default: 0.'
                              x-kubernetes-int-or-string: true
                              nullable: true
                            priority:
                              description: 'The pseudowire with the lowest value is preferred. Value: a whole number from 0 to 65535. Default: 32768.'
                              x-kubernetes-int-or-string: true
                              nullable: true
                          nullable: true
                        nullable: true
                    nullable: true
                  nullable: true
                lmp:
                  description: The Link Management Protocol.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                    - neighbors
                  properties:
                    neighbors:
                      description: The adjacent nodes, by name.
                      type: object
                      additionalProperties:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                          - node-id
                          - control-channels
                        properties:
                          node-id:
                            description: "The neighbour's Node_Id. Value: an IPv4 address such as 10.0.0.1."
                            x-kubernetes-int-or-string: true
                            nullable: true
                          description:
                            description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          shutdown:
                            description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                            type: boolean
                            nullable: true
                          control-channels:
                            description: The channels that carry LMP.
                            type: array
                            items:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                              required:
                                - id
                              properties:
                                id:
                                  description: 'The CC_Id, unique in the node. Value: a whole number from 1 to 4294967295.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                description:
                                  description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                shutdown:
                                  description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                                  type: boolean
                                  nullable: true
                                address:
                                  description: "The neighbour's end of the channel. Value: an IPv4 or IPv6 address."
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                interface:
                                  description: 'In place of address: a point-to-point link on which to find it. Value: an interface name of 1 to 20 octets without spaces or quotes.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                local-address:
                                  description: "This end of the channel; by default the node's address. Value: an IPv4 or IPv6 address."
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                passive:
                                  description: "Waits for the neighbour's Config, and sends none. Value: true or false. Default: false."
                                  type: boolean
                                  nullable: true
                                hello:
                                  description: 'The HelloInterval; 0ms, with dead, for no keep-alive. Value: a duration with its unit, from 0ms to 65535ms. Default: 150ms.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                dead:
                                  description: 'The HelloDeadInterval. Value: a duration with its unit, from 0ms to 65535ms. Default: 500ms.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                min-hello:
                                  description: 'The shortest HelloInterval accepted, if hello is longer. Value: a duration with its unit, from 1ms to 65535ms. Default: 10ms.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                              nullable: true
                            nullable: true
                          te-links:
                            description: The TE links to the neighbour.
                            type: array
                            items:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                              required:
                                - id
                                - remote-id
                                - data-links
                              properties:
                                id:
                                  description: 'The Link_Id. Value: a number from 1 to 4294967295, or an IP address.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                description:
                                  description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                shutdown:
                                  description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                                  type: boolean
                                  nullable: true
                                admin:
                                  description: '`maintenance` is planned work that lasts, as with `belay maintenance`. This end raises no alarm for its spans. Value: one of up, maintenance.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                min-power:
                                  description: "Less received power is Signal Degrade. A data link's goes before its TE link's. Value: a power from -99 to 40 dBm, such as -18.5dBm."
                                  x-kubernetes-preserve-unknown-fields: true
                                  nullable: true
                                max-error-rate:
                                  description: 'A higher bit error rate is Signal Degrade. Default: 1e-6. Value: a ratio from 0 to 1, such as 1e-6.'
                                  x-kubernetes-preserve-unknown-fields: true
                                  nullable: true
                                srlg:
                                  description: 'Shared risk groups: spans that share one fail as one incident.'
                                  x-kubernetes-preserve-unknown-fields: true
                                  nullable: true
                                remote-id:
                                  description: "The neighbour's Link_Id. Value: a number from 1 to 4294967295, or an IP address."
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                hold-off:
                                  description: 'How long a signal must be bad before it counts. Value: a duration with its unit, from 0ms to 1m. Default: 0ms.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                flap-damping:
                                  description: 'A signal that fails thrice within this stays failed until steady for as long. Value: a duration with its unit, from 0ms to 1d. Default: 2s.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                verification:
                                  description: 'Whether the link takes part in verification. Value: true or false. Default: true.'
                                  type: boolean
                                  nullable: true
                                verify-every:
                                  description: 'Verifies the free data links periodically. Value: a duration with its unit, from 1s to 1d.'
                                  x-kubernetes-int-or-string: true
                                  nullable: true
                                data-links:
                                  description: The fibres or wavelengths of the TE link.
                                  type: array
                                  items:
                                    type: object
                                    x-kubernetes-preserve-unknown-fields: true
                                    required:
                                      - id
                                    properties:
                                      id:
                                        description: 'The Interface_Id, unique in the node. Value: a number from 1 to 4294967295, or an IP address.'
                                        x-kubernetes-int-or-string: true
                                        nullable: true
                                      description:
                                        description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                                        x-kubernetes-int-or-string: true
                                        nullable: true
                                      shutdown:
                                        description: 'Keeps the object configured and out of service. Value: true or false. Default: false.'
                                        type: boolean
                                        nullable: true
                                      admin:
                                        description: '`maintenance` is planned work that lasts, as with `belay maintenance`. This end raises no alarm for its spans. Value: one of up, maintenance.'
                                        x-kubernetes-int-or-string: true
                                        nullable: true
                                      min-power:
                                        description: "Less received power is Signal Degrade. A data link's goes before its TE link's. Value: a power from -99 to 40 dBm, such as -18.5dBm."
                                        x-kubernetes-preserve-unknown-fields: true
                                        nullable: true
                                      max-error-rate:
                                        description: 'A higher bit error rate is Signal Degrade. Default: 1e-6. Value: a ratio from 0 to 1, such as 1e-6.'
                                        x-kubernetes-preserve-unknown-fields: true
                                        nullable: true
                                      srlg:
                                        description: 'Shared risk groups: spans that share one fail as one incident.'
                                        x-kubernetes-preserve-unknown-fields: true
                                        nullable: true
                                      remote-id:
                                        description: "The neighbour's Interface_Id. Without it, verification finds it. Value: a number from 1 to 4294967295, or an IP address."
                                        x-kubernetes-int-or-string: true
                                        nullable: true
                                      interface:
                                        description: 'The interface whose carrier is the signal, and that carries Test messages. Value: an interface name of 1 to 20 octets without spaces or quotes.'
                                        x-kubernetes-int-or-string: true
                                        nullable: true
                                      allocated:
                                        description: 'Carries traffic, though no cross-connect names it. Value: true or false.'
                                        type: boolean
                                        nullable: true
                                      carries:
                                        description: 'The core interfaces that ride on it: NAME, or NODE/NAME.'
                                        x-kubernetes-preserve-unknown-fields: true
                                        nullable: true
                                      component:
                                        description: 'True for a component link. False for a port: a fibre of its own, whose wavelength another may have too. Value: true or false.'
                                        type: boolean
                                        nullable: true
                                      switching:
                                        description: Must agree with the neighbour, if both give it.
                                        type: object
                                        x-kubernetes-preserve-unknown-fields: true
                                        required:
                                          - type
                                          - encoding
                                          - bandwidth
                                        properties:
                                          type:
                                            description: 'The Interface Switching Type. Value: one of psc-1, psc-2, psc-3, psc-4, l2sc, tdm, lsc, fsc.'
                                            x-kubernetes-int-or-string: true
                                            nullable: true
                                          encoding:
                                            description: 'The encoding type. Value: one of packet, ethernet, pdh, sdh, digital-wrapper, lambda, fiber, fiber-channel.'
                                            x-kubernetes-int-or-string: true
                                            nullable: true
                                          bandwidth:
                                            description: 'The maximum reservable bandwidth. Value: a rate such as 2.5Gbps.'
                                            x-kubernetes-int-or-string: true
                                            nullable: true
                                          min-bandwidth:
                                            description: 'The minimum reservable bandwidth; by default the maximum. Value: a rate such as 2.5Gbps.'
                                            x-kubernetes-int-or-string: true
                                            nullable: true
                                        nullable: true
                                      wavelength:
                                        description: 'Must agree with the neighbour, and with what it is cross-connected to. Value: nanometres, such as 1550.12 or 1310nm, or a whole number that both ends agree on.'
                                        x-kubernetes-preserve-unknown-fields: true
                                        nullable: true
                                    nullable: true
                                  nullable: true
                              nullable: true
                            nullable: true
                        nullable: true
                      nullable: true
                    cross-connects:
                      description: The paths of light through this node.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                          - from
                          - to
                        properties:
                          from:
                            description: 'Where light enters. Value: TE-LINK/DATA-LINK, such as 1/5.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          to:
                            description: 'Where it leaves. Value: TE-LINK/DATA-LINK, such as 1/5.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          both-ways:
                            description: 'True for a bidirectional path. Value: true or false. Default: false.'
                            type: boolean
                            nullable: true
                          converts:
                            description: 'A transponder lies between the two, so their wavelength, encoding and rate may differ. Value: true or false.'
                            type: boolean
                            nullable: true
                          customer:
                            description: 'Who it is sold to. Value: a name of 1 to 200 octets without control characters.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                          circuit:
                            description: 'The circuit that it is a part of. Default: one under its own name. Value: a name of 1 to 80 octets without control characters.'
                            x-kubernetes-int-or-string: true
                            nullable: true
                        nullable: true
                      nullable: true
                    hardware-socket:
                      description: 'A Unix socket for optical hardware, within the data directory unless absolute. Value: a path.'
                      x-kubernetes-int-or-string: true
                      nullable: true
                  nullable: true
            status:
              type: object
              properties:
                revision:
                  type: integer
                  format: int64
                  description: The revision that the node runs.
                build:
                  type: string
                  description: The gateway's build.
                observedGeneration:
                  type: integer
                  format: int64
                  description: The generation that the conditions are about.
                conditions:
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum:
                          - 'True'
                          - 'False'
                          - Unknown
                      reason:
                        type: string
                      message:
                        type: string
                      observedGeneration:
                        type: integer
                        format: int64
                      lastTransitionTime:
                        type: string
                        format: date-time
