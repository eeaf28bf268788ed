# Every node parameter with its default. Copy this file, change it, and give it as
# `params_file:=` or `mapd up --params-file`. `/**` is for all nodes; a section named
# after an executable, such as `simulator:`, is for that one. Arguments win over both.
/**:
  ros__parameters:
    # Take ROS time from /clock. [token_server, agent, nav2_driver, vda5050_driver, simulator,
    # cmd_vel_driver]
    use_sim_time: false
    # A map file, `warehouse` for the paper's layout, or `kiva` for pods. [token_server]
    map: "warehouse"
    # Of a layout with several: its level, graph or type of vehicle. [token_server]
    map_part: ""
    # Robots to expect at the start; -1 for the map's starts, else 20. (from -1 to 10000)
    # [token_server]
    robots: -1
    # A task file; empty for random tasks. [token_server]
    tasks: ""
    # The task file's own headings, as pickup=Von,delivery=Nach. [token_server]
    columns: ""
    # Random tasks, or tasks taken from the file; -1 for all of a file. (from -1 to 1e+06)
    # [token_server]
    task_count: -1
    # Random tasks if task_count is -1; 500 with simulated robots. (from 0 to 1e+06) [token_server]
    default_task_count: 0
    # Random tasks released a step. (from 1e-06 to 1e+06) [token_server]
    task_rate: 1.0
    # Metres; 0 for the map's own. (from 0 to 100) [token_server]
    cell_size: 0.0
    # Robots stop only on a roadmap's nodes. With the vda5050 driver it is true by default.
    # [token_server]
    whole_edges: false
    # So many parking cells are chargers; -1 for the map's own. (from -1 to 10000) [token_server]
    chargers: -1
    # Seeds starts, tasks and stalls. (from -9.0072e+15 to 9.0072e+15) [token_server, simulator]
    seed: 0
    # A policy's name, or FILE.py:Class. [token_server, agent]
    policy: "cotp"
    # Steps that a cell stays empty between two robots. (from 0 to 100) [token_server]
    headway: 1
    # Steps of waiting that raise a task's rank; 0 for never. (from 0 to 1e+09) [token_server]
    ageing: 300
    # The most queued tasks. (from 1 to 100000) [token_server]
    queue_limit: 20000
    # The most waypoints released ahead of a robot. (from 1 to 100) [token_server]
    release_ahead: 4
    # Seconds for which an agent may hold the token. (from 0.1 to 600) [token_server]
    lease: 2.0
    # Seconds unheard that make a robot silent. (from 2 to 3600) [token_server]
    silence: 5.0
    # Steps without progress that are a stall. (from 1 to 1e+06) [token_server]
    stall_steps: 20
    # Seconds to wait for the expected robots. (from 0 to 1e+06) [token_server]
    startup: 30.0
    # Seconds that a full battery lasts driving and standing, and to fill it; empty for none. For
    # real robots it is the first guess. [token_server, simulator]
    battery: [""]
    # The level at which batteries start. (from 0 to 1) [simulator]
    battery_start: 1.0
    # The level that no battery is to fall under. (from 0 to 0.6) [token_server]
    reserve: 0.1
    # The level at which a charge is done. (from 0.7 to 1) [token_server]
    charged_level: 0.9
    # Seconds that a simulated door takes to open; for real ones, the first guess. (from 0 to 600)
    # [token_server, nav2_driver, vda5050_driver, simulator, cmd_vel_driver]
    door_seconds: 3.0
    # Seconds after which robots go round a door that has not opened. (from 1 to 1e+06)
    # [token_server]
    door_timeout: 30.0
    # Answer for doors and lifts; true with simulated robots. [nav2_driver, vda5050_driver,
    # simulator, cmd_vel_driver]
    simulate_doors: false
    # Days of running for which finished tasks and moves are kept; 0 for ever. (from 0 to 100000)
    # [token_server]
    retention_days: 30.0
    # Days of running for which a repeat of a finished task acts once, pruned or not. (from 0 to
    # 100000) [token_server]
    repeat_days: 90.0
    # The journal file; empty for the default, under ROS_HOME. [token_server]
    state: ""
    # A file to write the trace to on exit; empty for none. [token_server]
    trace: ""
    # A file to write the measures to on exit, as JSON; empty for none. [token_server]
    summary: ""
    # Stop once every known task has ended. [token_server]
    exit_when_done: false
    # The frame of every position. [token_server, cmd_vel_driver, nav2_driver]
    frame_id: "map"
    # How much faster than ROS time the robots' time runs. (from 0.01 to 1000) [token_server,
    # simulator]
    speedup: 1.0
    # Metres a second. A plan step is one cell at this speed. (from 0.01 to 50) [token_server,
    # agent, nav2_driver, vda5050_driver, simulator, cmd_vel_driver]
    max_speed: 1.7
    # Metres a second squared, that a loaded robot can also brake with. (from 0.01 to 50) [agent,
    # nav2_driver, simulator, cmd_vel_driver]
    max_acceleration: 1.3
    # Radians a second. (from 0.01 to 50) [agent, nav2_driver, simulator, cmd_vel_driver]
    max_turn_rate: 2.5
    # Radians a second squared. (from 0.01 to 200) [agent, nav2_driver, simulator, cmd_vel_driver]
    max_turn_acceleration: 5.0
    # Metres: the circle that the footprint sweeps when it turns. (from 0.01 to 50) [token_server,
    # agent, visualizer, nav2_driver, vda5050_driver, simulator, cmd_vel_driver]
    robot_radius: 0.3
    # Plan with these limits; false for a cell a step. [agent]
    kinematic: true
    # The robots that this process serves. [agent, nav2_driver, vda5050_driver, simulator,
    # cmd_vel_driver]
    robot_names: [""]
    # The chance that a robot stalls at a move. (from 0 to 1) [simulator]
    delay_probability: 0.0
    # Robots with a share of the top speed, as NAME=0.5. [agent, simulator]
    slow_robots: [""]
    # What `{robot}/` stands for in the names below; / for a lone robot with no namespace.
    # [cmd_vel_driver, nav2_driver]
    robot_namespace: "{robot}"
    # A message on pose_topic, TF, or AMCL plus odometry; empty for odometry, or tf with Nav2. (one
    # of odometry, pose, pose_with_covariance, tf, amcl) [cmd_vel_driver, nav2_driver]
    pose_type: ""
    # Where a robot's pose or odometry comes from. [cmd_vel_driver, nav2_driver]
    pose_topic: "{robot}/odom"
    # Where AMCL's estimate comes from. [cmd_vel_driver, nav2_driver]
    amcl_topic: "{robot}/amcl_pose"
    # A robot's own TF; /tf is searched too. [cmd_vel_driver, nav2_driver]
    tf_topic: "{robot}/tf"
    # A robot's frame. On a shared /tf, it must follow the robot's name and a slash.
    # [cmd_vel_driver, nav2_driver]
    base_frame: "base_link"
    # For poses not in the map frame, their frame's place in it: NAME=X Y YAW; * is any robot.
    # [cmd_vel_driver, nav2_driver]
    odom_origins: [""]
    # Seconds after which a pose is stale. (from 0.01 to 10) [cmd_vel_driver, nav2_driver]
    pose_timeout: 0.3
    # Where its BatteryState comes from. [cmd_vel_driver, nav2_driver]
    battery_topic: "{robot}/battery_state"
    # A Bool that is true while it is to charge. [cmd_vel_driver, nav2_driver]
    charge_topic: "{robot}/charge"
    # Where a robot's velocity goes. [cmd_vel_driver]
    cmd_vel_topic: "{robot}/cmd_vel"
    # Start with TwistStamped, not Twist. Then it follows the subscriber. [cmd_vel_driver]
    stamped: false
    # Control periods a second. (from 2 to 500) [cmd_vel_driver, nav2_driver]
    control_rate: 20.0
    # The most seconds from a command to the wheels' response. (from 0 to 2) [cmd_vel_driver]
    latency: 0.1
    # A pick or a drop lasts until finish_work is called. [cmd_vel_driver, nav2_driver]
    confirm_work: false
    # The action of a robot's controller server. [nav2_driver]
    nav2_action: "{robot}/follow_path"
    # Where that server takes speed limits, which are sent on a roadmap. [nav2_driver]
    nav2_speed_limit_topic: "{robot}/speed_limit"
    # The controller's id; empty if there is only one. [nav2_driver]
    nav2_controller: ""
    # The goal checker's id; empty if there is only one. [nav2_driver]
    nav2_goal_checker: ""
    # The broker. [vda5050_driver]
    mqtt_host: "localhost"
    # The broker's port. (from 1 to 65535) [vda5050_driver]
    mqtt_port: 1883
    # Empty for none. [vda5050_driver]
    mqtt_username: ""
    # Holds the password; else MAPD_MQTT_PASSWORD does. [vda5050_driver]
    mqtt_password_file: ""
    # Use TLS. A CA file or a certificate switches it on too. [vda5050_driver]
    mqtt_tls: false
    # The certificates to trust; empty for the system's. [vda5050_driver]
    mqtt_ca_file: ""
    # A client certificate; empty for none. [vda5050_driver]
    mqtt_cert_file: ""
    # The client certificate's key. [vda5050_driver]
    mqtt_key_file: ""
    # The first level of every MQTT topic. With this default, 3.0's `vda5050` is heard too.
    # [vda5050_driver]
    vda_interface: "uagv"
    # For all vehicles; empty for each one's own, from its messages. (one of 2.0.0, 2.1.0, 3.0.0)
    # [vda5050_driver]
    vda_version: ""
    # As DIALECT for all vehicles, or NAME=DIALECT: standard, mixed, inorbit, isaac. Without, each
    # one's is found from its messages. [vda5050_driver]
    vda_dialects: [""]
    # Unreleased nodes in an order; 0 to send only the base. (from 0 to 1000) [vda5050_driver]
    vda_horizon: 30
    # The action at a pickup; empty to only stop there. [vda5050_driver]
    vda_pick_action: "pick"
    # Likewise at a delivery. [vda5050_driver]
    vda_drop_action: "drop"
    # Of each vehicle whose serial number is its robot's name. [vda5050_driver]
    vda_manufacturer: "mapd"
    # Other vehicles, as NAME=MANUFACTURER/SERIAL. [vda5050_driver]
    vda_vehicles: [""]
    # The vehicles' mapId for the map frame. [vda5050_driver]
    vda_map_id: "map"
    # As LEVEL=MAP_ID, for levels whose mapId is not their name. [vda5050_driver]
    vda_level_maps: [""]
    # The vehicles take any node by its position, so they can stop between a roadmap's nodes.
    # [vda5050_driver]
    vda_free_navigation: false
    # Of every pick and drop, as KEY=VALUE, typed as in JSON. Stations and tasks add their own.
    # [vda5050_driver]
    vda_action_parameters: ["stationType=floor"]
    # [HOST:]PORT of the HTTP API and the live page; empty for none. [http_gateway]
    http: ""
    # Its certificate chain, as PEM; empty for plain HTTP. [http_gateway]
    tls_cert: ""
    # The certificate's key, if that is in another file. [http_gateway]
    tls_key: ""
    # The file of access tokens; empty for the one under ROS_HOME. [http_gateway]
    tokens: ""
    # Metres that reservations rise a step; 0 for flat. (from 0 to 10) [visualizer]
    time_as_height: 0.0
    # The level that rviz shows; empty for all, side by side. [visualizer]
    rviz_level: ""
    # Two clicks with rviz's Publish Point add an order. [visualizer]
    rviz_orders: false
