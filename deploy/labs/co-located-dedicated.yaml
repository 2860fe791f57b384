# RFC 7275, 3.2.1: two PEs in one site, with a cable of their own for ICCP. A second BFD session through the core tells
# a cut of that cable from a dead PE.
version: 1
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd: { interval: 50ms, multiplier: 3 }
        backup-address: 10.0.1.2
        backup-local-address: 10.0.1.1
      pe3: { address: 10.0.0.3 }
    redundancy-groups:
      - id: 100
        members: [pe2]
        core-interfaces: [core0]
        mlacp:
          node-id: 1
          system-id: 02:00:00:00:01:00
          bundles:
            - { name: be1, roid: 1, key: 10, port-priority: 100, ports: [ac0] }
    services:
      - { name: acme-data, follow: be1, attachment: { bundle: be1 }, pseudowires: [{ peer: pe3, pw-id: 1 }] }
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd: { interval: 50ms, multiplier: 3 }
        backup-address: 10.0.1.1
        backup-local-address: 10.0.1.2
      pe3: { address: 10.0.0.3 }
    redundancy-groups:
      - id: 100
        members: [pe1]
        core-interfaces: [core0]
        mlacp:
          node-id: 2
          system-id: 02:00:00:00:01:00
          bundles:
            - { name: be1, roid: 1, key: 10, port-priority: 200, ports: [ac0] }
    services:
      - { name: acme-data, follow: be1, attachment: { bundle: be1 }, pseudowires: [{ peer: pe3, pw-id: 2 }] }
  pe3:
    router-id: 10.0.0.3
    peers:
      pe1: { address: 10.0.0.1 }
      pe2: { address: 10.0.0.2 }
    services:
      - { name: acme-data, pseudowires: [{ peer: pe1, pw-id: 1 }, { peer: pe2, pw-id: 2 }] }
customers:
  acme: { links: [pe1/ac0, pe2/ac0] }
links:
  - { ends: [pe1/peer0, pe2/peer0], control: true }
script:
  - { at: 1s, cut: pe1/peer0, for: 1s }
  - { at: 4s, power-off: pe1 }
