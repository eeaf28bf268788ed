"""The nodes of a fleet as plain data, for both `ros2 launch` and `mapd up` to start."""
