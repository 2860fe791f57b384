# A node kept a bundle that its new Node ID had purged at its peer.
# belay sim FILE --script --seed 502
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 50ms
          multiplier: '3'
        dedicated-session: 'false'
      pe9:
        address: 10.0.0.9
        bfd: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
        startup-delay: 5s
        recovery-delay: 20s
        mlacp:
          node-id: '0'
          system-id: 02:00:00:00:01:00
          system-priority: '100'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
                - ac101
              revertive: 'true'
              revert-delay: 5s
              port-priority: '100'
    services:
      - name: service101
        type: vpls
        redundancy:
          group: '1'
          roid: '101'
          mode: master
        control-word: 'true'
        pseudowires:
          - peer: pe9
            pw-id: '101'
            priority: '30'
    ldp:
      max-pdu-length: '256'
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 50ms
          multiplier: '3'
        dedicated-session: 'false'
      pe9:
        address: 10.0.0.9
        bfd: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 20s
        mlacp:
          node-id: '1'
          system-id: 02:00:00:00:01:01
          system-priority: '100'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
                - ac101
              revertive: 'true'
              revert-delay: 5s
              port-priority: '300'
    services:
      - name: service101
        type: vpls
        redundancy:
          group: '1'
          roid: '101'
          mode: master
        control-word: 'true'
        pseudowires:
          - peer: pe9
            pw-id: '101'
            priority: '10'
  pe9:
    router-id: 10.0.0.9
    peers:
      pe1:
        address: 10.0.0.1
        bfd: 'false'
      pe2:
        address: 10.0.0.2
        bfd: 'false'
    redundancy-groups: []
    services:
      - name: service101
        type: vpls
        mode: slave
        pseudowires:
          - peer: pe1
            pw-id: '101'
          - peer: pe2
            pw-id: '101'
customers:
  ce-be10:
    links:
      - pe1/ac100
      - pe1/ac101
      - pe2/ac100
      - pe2/ac101
links: []
script:
  - at: 4103ms
    clear:
      - pe9
      - pe2
    view: ldp
  - at: 4104ms
    break-driver: pe2/ac101
    for: 19920ms
  - at: 4249ms
    reload: pe1
    for: 385ms
    set:
      redundancy-groups.0.shutdown: true
  - at: 4255ms
    reload: pe9
    for: 371ms
    set:
      peers.pe2.dedicated-session: true
  - at: 5090ms
    switchover: be10
    for: 729ms
    to: pe1
    on: pe1
  - at: 13773ms
    kill: pe1
    for: 11ms
  - at: 19948ms
    reload: pe1
    for: 6042ms
    set:
      redundancy-groups.0.mlacp.node-id: 6
