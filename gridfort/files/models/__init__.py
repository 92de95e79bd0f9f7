"""Engineers' own models, read as data: EPANET, OpenDSS and pandapower. Each kind has a reader and a simulator."""
