"""Results as HTML tables, for reports and for notebooks. This package needs neither matplotlib nor numpy."""
