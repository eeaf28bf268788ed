# Nav2's settings for a robot that must keep within its cells or its lane.

# Change these values in the robot's own amcl section, and keep its others. With Nav2's defaults,
# AMCL's error can be more than a narrow aisle has to spare.
amcl:
  ros__parameters:
    # The noise of odometry. Raise these for a robot whose wheels slip.
    alpha1: 0.02
    alpha2: 0.02
    alpha3: 0.02
    alpha4: 0.02
    # Trust the laser more: its noise in metres, and the shares of good and of random readings.
    sigma_hit: 0.08
    z_hit: 0.9
    z_rand: 0.1
    # Metres and radians between corrections, so that each correction is small.
    update_min_d: 0.1
    update_min_a: 0.1

# Put this section in place of the one in the robot's own Nav2 parameters. The speeds are a
# TurtleBot 3 Burger's: give those of your robot, and the same in the fleet's parameters.
controller_server:
  ros__parameters:
    # Keep this line if the section that you replace has it, as a TurtleBot 3's does on Jazzy.
    # Otherwise the rest of Nav2 does not hear the controller, and the robot stands.
    # enable_stamped_cmd_vel: true
    controller_frequency: 20.0
    min_x_velocity_threshold: 0.001
    min_y_velocity_threshold: 0.5
    min_theta_velocity_threshold: 0.001
    # Seconds that it waits for an obstacle to go before it aborts, and the fleet goes round.
    failure_tolerance: 3.0
    progress_checker_plugins: ["progress_checker"]
    goal_checker_plugins: ["goal_checker"]
    controller_plugins: ["FollowPath"]

    # Turning in place counts as progress.
    progress_checker:
      plugin: "nav2_controller::PoseProgressChecker"
      required_movement_radius: 0.05
      required_movement_angle: 0.3
      movement_time_allowance: 10.0

    # The driver counts a robot as arrived within a third of its spare room, at most 0.1 m, and as
    # facing a station within 0.15 rad. These must be less.
    goal_checker:
      plugin: "nav2_controller::SimpleGoalChecker"
      stateful: true
      xy_goal_tolerance: 0.03
      yaw_goal_tolerance: 0.1

    # It tracks the path, and stops for an obstacle. MPPI and DWB would leave the path to go round.
    FollowPath:
      plugin: "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
      desired_linear_vel: 0.22
      # Short, so that it is soon back on the line. About a second and a half of driving.
      lookahead_dist: 0.3
      use_velocity_scaled_lookahead_dist: false
      # It turns in place until it nearly faces the path.
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.2
      rotate_to_heading_angular_vel: 1.5
      max_angular_accel: 3.2
      allow_reversing: false
      # With true, it stops approaching once it has been within xy_goal_tolerance. If the goal
      # checker has not seen that moment too, the robot stands until the goal is aborted.
      stateful: false
      # At least speed * speed / deceleration, or it overshoots the last released cell.
      approach_velocity_scaling_dist: 0.25
      min_approach_linear_velocity: 0.03
      use_regulated_linear_velocity_scaling: true
      regulated_linear_scaling_min_radius: 0.9
      regulated_linear_scaling_min_speed: 0.05
      # Shelves and other robots are always near, and no reason to slow down.
      use_cost_regulated_linear_velocity_scaling: false
      use_collision_detection: true
      max_allowed_time_to_collision_up_to_carrot: 1.0
      use_cancel_deceleration: false
