"""The ROS graph as plain data, for both `ros2 launch` and `mapd up` to start."""
