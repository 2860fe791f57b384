# A wavelength across three nodes, as a circuit. Its fibres are tested before it is lit, and a cut names its customer.
version: 1
nodes:
  oxc1:
    router-id: 10.0.1.1
    lmp:
      neighbors:
        oxc2:
          node-id: 10.0.1.2
          control-channels: [{ id: 12, address: 10.0.1.2, hello: 500ms, dead: 5s }]
          te-links:
            - id: 1
              remote-id: 1
              srlg: river-duct
              data-links:
                - { id: 101, remote-id: 101, interface: east1, wavelength: 1550.12 }
                - { id: 102, remote-id: 102, interface: east2, wavelength: 1550.92 }
                - { id: 103, remote-id: 103, interface: east3, wavelength: 1551.72 }
  oxc2:
    router-id: 10.0.1.2
    lmp:
      neighbors:
        oxc1:
          node-id: 10.0.1.1
          control-channels: [{ id: 11, address: 10.0.1.1, hello: 500ms, dead: 5s }]
          te-links:
            - id: 1
              remote-id: 1
              srlg: river-duct
              data-links:
                - { id: 101, remote-id: 101, interface: west1, wavelength: 1550.12 }
                - { id: 102, remote-id: 102, interface: west2, wavelength: 1550.92 }
                - { id: 103, remote-id: 103, interface: west3, wavelength: 1551.72 }
        oxc3:
          node-id: 10.0.1.3
          control-channels: [{ id: 13, address: 10.0.1.3, hello: 500ms, dead: 5s }]
          te-links:
            - id: 2
              remote-id: 2
              srlg: rail-duct
              data-links:
                - { id: 201, remote-id: 201, interface: east1, wavelength: 1550.12 }
                - { id: 202, remote-id: 202, interface: east2, wavelength: 1550.92 }
                - { id: 203, remote-id: 203, interface: east3, wavelength: 1551.72 }
  oxc3:
    router-id: 10.0.1.3
    lmp:
      neighbors:
        oxc2:
          node-id: 10.0.1.2
          control-channels: [{ id: 12, address: 10.0.1.2, hello: 500ms, dead: 5s }]
          te-links:
            - id: 2
              remote-id: 2
              srlg: rail-duct
              data-links:
                - { id: 201, remote-id: 201, interface: west1, wavelength: 1550.12 }
                - { id: 202, remote-id: 202, interface: west2, wavelength: 1550.92 }
                - { id: 203, remote-id: 203, interface: west3, wavelength: 1551.72 }
circuits:
  W-0001:
    customer: Acme
    lightpath: [oxc1/1/101, oxc2/2/201]
script:
  - { at: 500ms, cut: oxc2/east1, for: 1s }
