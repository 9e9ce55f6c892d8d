"""What the user last searched the records for, which is also what the Cohort tab measures."""

import param


class RecordSearch(param.Parameterized):
    text = param.String(
        "",
        label="Search my records",
        doc="Measure only those with all these words in their name or diagnosis.",
    )
