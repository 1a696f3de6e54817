"""The file that a forecast is saved in: arrays and JSON, with a version and a checksum."""
