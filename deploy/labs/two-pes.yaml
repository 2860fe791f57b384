# Two PEs and one dual-homed customer's circuit. This is what `belay lab` runs without a file.
version: 1
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2: { address: 10.0.0.2, bfd: { interval: 50ms, multiplier: 3 } }
    redundancy-groups:
      - id: 100
        members: [pe2]
        core-interfaces: [core0]
        mlacp:
          node-id: 1
          system-id: 02:00:00:00:01:00
          system-priority: 100
          bundles:
            - { name: be1, customer: Acme, circuit: CID-0042, roid: 1, key: 10, port-priority: 100, ports: [ac0] }
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1: { address: 10.0.0.1, bfd: { interval: 50ms, multiplier: 3 } }
    redundancy-groups:
      - id: 100
        members: [pe1]
        core-interfaces: [core0]
        mlacp:
          node-id: 2
          system-id: 02:00:00:00:02:00
          system-priority: 200
          bundles:
            - { name: be1, customer: Acme, circuit: CID-0042, roid: 1, key: 10, port-priority: 200, ports: [ac0] }
customers:
  acme: { links: [pe1/ac0, pe2/ac0] }
script:
  - { at: 1s, kill: pe1 }
