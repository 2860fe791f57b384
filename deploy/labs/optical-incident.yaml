# A digger cuts a duct with two fibres, one of which carries pe1's core link. The two spans, pe1's isolation and the
# switchover to pe2 are one incident.
version: 1
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2: { address: 10.0.0.2 }
    redundancy-groups:
      - id: 100
        members: [pe2]
        core-interfaces: [core0]
        mlacp:
          node-id: 1
          system-id: 02:00:00:00:01:00
          system-priority: 100
          bundles:
            - { name: be1, roid: 1, key: 10, port-priority: 100, ports: [ac0] }
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1: { address: 10.0.0.1 }
    redundancy-groups:
      - id: 100
        members: [pe1]
        core-interfaces: [core0]
        mlacp:
          node-id: 2
          system-id: 02:00:00:00:02:00
          system-priority: 200
          bundles:
            - { name: be1, roid: 1, key: 10, port-priority: 200, ports: [ac0] }
  oxc1:
    router-id: 10.0.1.1
    lmp:
      neighbors:
        oxc2:
          node-id: 10.0.1.2
          control-channels: [{ id: 101, address: 10.0.1.2 }]
          te-links:
            - id: 1
              remote-id: 1
              srlg: river-duct
              data-links: [{ id: 1, remote-id: 1, interface: fibre1, carries: pe1/core0 }]
            - id: 2
              remote-id: 2
              srlg: river-duct
              data-links: [{ id: 2, remote-id: 2, interface: fibre2 }]
  oxc2:
    router-id: 10.0.1.2
    lmp:
      neighbors:
        oxc1:
          node-id: 10.0.1.1
          control-channels: [{ id: 101, address: 10.0.1.1 }]
          te-links:
            - id: 1
              remote-id: 1
              srlg: river-duct
              data-links: [{ id: 1, remote-id: 1, interface: fibre1 }]
            - id: 2
              remote-id: 2
              srlg: river-duct
              data-links: [{ id: 2, remote-id: 2, interface: fibre2 }]
script:
  - { at: 1s, cut: oxc1/fibre1 }
  - { at: 1s, cut: oxc1/fibre2 }
