"""The `srot` command. Modules here import the heavy libraries only once there is work to do."""
