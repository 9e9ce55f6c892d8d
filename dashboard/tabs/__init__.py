"""One viewer per tab. Tabs talk to the session and never to each other."""

# A tab's key is its name in links, and its module's under dashboard.tabs.
TABS = {
    "records": ("Records", "RecordsTab"),
    "recurrence": ("Recurrence", "RecurrenceTab"),
    "rqa": ("RQA", "RqaTab"),
    "vcg": ("3D VCG", "VcgTab"),
    "simulator": ("Simulator", "SimulatorTab"),
    "rhythm": ("Rhythm", "RhythmTab"),
    "dynamics": ("Dynamics", "DynamicsTab"),
    "cohort": ("Cohort", "CohortTab"),
}
